"""Bounds on an instance, set above anything real."""

MAX_OPERATIONS = 1_000_000  # production, transport and assembly together, skipped ones included
MAX_FACTORIES = 1_000
MAX_STAGES = 1_000
MAX_MACHINES = 1_000  # at one stage
MAX_TIME = 1e12
MAX_RATE = 1_000.0
MAX_WEIGHT = 1e6  # of a product, or of a part of the objective
SPEEDS = 1e-6, 1e6
MAX_ALL_MACHINES = 100_000  # in all factories of a richer shop
MAX_BREAKS = 1_000_000  # of all machines together
MAX_EXPECTED_BREAKDOWNS = 100_000  # so that those of an unlucky run stay below MAX_BREAKS
MAX_CELLS = 5_000_000  # of all setup matrices, and of each other table of a richer shop
MAX_HORIZON = 1e300  # float64 ends at 1.8e308; the rest is room for sums of makespans
