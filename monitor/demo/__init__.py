"""The AGV example with a simulated fleet, run and narrated in one process."""
