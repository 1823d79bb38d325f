"""A stand-in for a test rig or a fleet: simulated or replayed events, published over MQTT."""
