"""The bounded dual and primal simplex methods."""
