"""The blindfec command, one file a subcommand."""
