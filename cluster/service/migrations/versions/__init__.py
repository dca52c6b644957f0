"""One file for each revision of the job database."""
