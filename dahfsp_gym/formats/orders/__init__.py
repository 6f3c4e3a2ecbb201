"""Order tables, job-by-machine matrices among them. ``reader`` calls the other modules in turn."""
