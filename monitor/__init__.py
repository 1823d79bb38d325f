"""Wiring: the daemon, the command line and the simulated rig."""

from analysis.errors import InputError
from monitor.api import derive, status

__all__ = ["InputError", "derive", "status"]
