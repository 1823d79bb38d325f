"""Stochastic reward nets: Petri nets with exponential delays, guards and rewards."""
