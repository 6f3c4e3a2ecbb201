"""Public flow-shop benchmarks. A job is a product of one component, with nothing to assemble."""

from dahfsp_gym.formats.flow_shop.layouts import JOB_ROWS, STAGE_ROWS
from dahfsp_gym.formats.flow_shop.reader import parse_flow_shop

__all__ = ["JOB_ROWS", "STAGE_ROWS", "parse_flow_shop"]
