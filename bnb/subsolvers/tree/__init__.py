"""Branch and bound: the driver's queue of open nodes, and the worker that searches below them."""
