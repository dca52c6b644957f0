"""Text for a person to read, shared by the commands, the job server and experiments."""
