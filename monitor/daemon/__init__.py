"""The daemon: intake, the live verdict and the HTTP server, wired together on one event loop."""
