"""The classical methods in readable form, for small models. `bnb.textbook` is their public face."""
