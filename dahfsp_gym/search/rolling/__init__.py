"""The algorithm ``replan``: a shop that follows a plan, and a planner who keeps renewing it."""
