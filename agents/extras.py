"""Messages to the user: warnings, and the advice for an extra that is not installed."""

import logging


def warn(message: str) -> None:
    logging.getLogger("dahfsp_gym").warning("dahfsp-gym: %s", message)


def install_advice(extra: str) -> str:
    return f"install the extra {extra}: in the project's folder, pip install -e '.[{extra}]'"
