"""The embedded MQTT broker: a NATS server, run as a supervised child process."""
