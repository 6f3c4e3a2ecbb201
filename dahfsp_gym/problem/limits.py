"""Bounds on an instance, set above anything real."""

MAX_OPERATIONS = 1_000_000  # production, transport and assembly together, skipped ones included
MAX_FACTORIES = 1_000
MAX_STAGES = 1_000
MAX_MACHINES = 1_000  # at one stage
MAX_TIME = 1e12
MAX_RATE = 1_000.0
MAX_HORIZON = 1e300  # float64 ends at 1.8e308; the rest is room for sums of makespans
