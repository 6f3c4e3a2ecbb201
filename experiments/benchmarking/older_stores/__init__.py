"""All that exists only so that the stores of earlier releases resume and report."""
