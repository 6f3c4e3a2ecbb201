"""What the two dispatching environments share."""
