"""Users' own code: finding it, copying it, sending it to workers, and noticing when it changes."""
