"""Reliability mathematics: numbers in, numbers out."""

__all__: list[str] = []
