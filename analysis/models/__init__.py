"""Design-time models, whose results feed the basic events of a fault tree."""
