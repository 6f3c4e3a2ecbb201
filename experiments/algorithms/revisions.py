"""The revision of each engine, which a benchmark stores with every run.

Raise an engine's number when a seed comes to give another schedule. Its stored runs are then set
apart from new ones. ``tests/compatibility/test_seeded_schedules.py`` fails until you do.
"""

REVISIONS = {
    "mpma": 1,
    "anneal": 2,
    "iterated-greedy": 1,
    "dispatch": 2,
    "online": 1,
    "replan": 1,
    "rivals": 1,
    "milp": 1,
}

# The engines behind each of our environments, and so behind whatever wraps or extends it.
ENV_ENGINES = {
    "DAHFSP-MPMA-v0": ("mpma",),
    "DAHFSP-Allocate-v0": ("mpma",),
    "DAHFSP-Anneal-v0": ("anneal",),
    "DAHFSP-Dispatch-v0": ("dispatch",),
    "DAHFSP-Online-v0": ("online",),
}
