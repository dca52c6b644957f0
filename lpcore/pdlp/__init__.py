"""A first-order method, which needs only products with the matrix."""
