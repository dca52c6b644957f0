"""A worker's side of the search: propagate, solve and branch through one subtree."""
