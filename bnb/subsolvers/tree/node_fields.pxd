# Indexing a named tuple goes through its class; as a plain tuple it is read directly.

cdef inline tuple fields_of(node):
    if not isinstance(node, tuple) or len(<tuple>node) != 4:
        raise TypeError("expected a node")
    return <tuple>node
