"""The MQTT client: reaching a broker, and taking messages from it without losing any."""
