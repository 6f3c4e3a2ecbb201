"""Where reacting to the true times overtakes a plan that was made for the normal ones."""
