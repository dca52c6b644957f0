"""A compiled class cannot be patched, so a subclass takes its place where its objects are made."""


def overriding(kind, **methods):
    return type(kind.__name__, (kind,), methods)
