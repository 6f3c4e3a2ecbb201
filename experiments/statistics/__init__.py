"""What can be concluded from runs. Values are compared in percent; lower is better."""
