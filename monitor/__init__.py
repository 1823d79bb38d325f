"""Wiring: the daemon, the command line and the simulated rig."""

__all__: list[str] = []
