"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[float, float | None], None]
"""Called with the work done and the total, or None where that is not known."""
