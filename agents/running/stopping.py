"""Ends a run from outside."""


class StopRun(KeyboardInterrupt):
    """A Ctrl-C in code that does not report progress. A run that has a schedule ends with it."""
