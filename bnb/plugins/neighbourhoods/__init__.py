"""Neighbourhoods: the parts of a problem that are solved as small MILPs."""
