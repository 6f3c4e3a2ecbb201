"""Fixed experiments, each behind a command. ``running`` has what they share."""
