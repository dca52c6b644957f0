"""Where and how solves run: worker pools and the command line."""
