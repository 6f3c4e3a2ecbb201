"""Instance and schedule files. ``files`` and ``schedule_files`` pick among the formats."""

from dahfsp_gym.formats.files import read_instance, write_instance
from dahfsp_gym.formats.schedule_files import read_schedule, write_schedule

__all__ = ["read_instance", "read_schedule", "write_instance", "write_schedule"]
