"""The domain: project, events, contracts, verdict and argument, as pure functions over frozen values."""

__all__: list[str] = []
