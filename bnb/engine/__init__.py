"""The compiled machinery of a search: propagation, the relaxation, rounds of cuts and the node loop."""
