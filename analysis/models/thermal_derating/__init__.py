"""A data-sheet failure rate, moved to the temperature and power at which the chip really runs."""
