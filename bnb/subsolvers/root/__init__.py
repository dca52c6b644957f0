"""The root of the tree: the first LP, cuts, heuristics and fixing."""
