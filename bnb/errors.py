"""The errors that callers may catch."""


class InputError(ValueError):
    """A file, model or option is wrong. The message names the place and the cause."""


class SolveError(RuntimeError):
    """A solve could not go on, for a reason other than its input."""


class Stop(Exception):
    """Raise this in a callback to end the solve as `interrupted`, with the best solution so far."""
