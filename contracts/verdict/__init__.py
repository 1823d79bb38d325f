"""From the design and the evidence to the verdict."""
