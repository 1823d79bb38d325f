"""The `safemon` command: one module for each subcommand."""
