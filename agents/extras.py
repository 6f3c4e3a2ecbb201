"""The message for an extra that is not installed."""


def install_advice(extra: str) -> str:
    return f"install the extra {extra}: in the project's folder, pip install -e '.[{extra}]'"
