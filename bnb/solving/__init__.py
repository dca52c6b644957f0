"""One call of the solver, from the user's model and options to the result."""
