"""The `bnb` command. Each subcommand is one file, and imports the solver only when it runs."""
