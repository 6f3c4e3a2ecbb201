"""Ends a run from outside."""


class StopRun(KeyboardInterrupt):
    """Ends a run with its best schedule so far, on Ctrl-C in code that reports no progress."""
