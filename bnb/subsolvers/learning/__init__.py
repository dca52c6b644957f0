"""The learning search as a subsolver. `bnb.engine.learning` has the method."""
