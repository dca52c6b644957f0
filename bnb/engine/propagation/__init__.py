"""The bounds of a node, and all that tightens them without an LP."""
