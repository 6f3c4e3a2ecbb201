"""Runs a controller on its environment, exactly as the user's own loop would."""
