"""Nodes as they travel between processes: each is a header, and what its path and basis add to those before it.

Neighbours in a list mostly come from one dive, and so share all but their last few decisions.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import cython
from cython.cimports.bnb.subsolvers.tree.node_fields import fields_of
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.libc.string import memcmp, memcpy

from bnb.core.node import Node
from lpcore.arrays import Pointer

STRIDE = cython.declare(cython.int, 8)


def bundled(nodes: Collection[Node], with_bases: bool = True) -> bytes:
    header: Any = cython.declare("Header")
    size = cython.declare(cython.Py_ssize_t, 0)
    for each in nodes:
        node = fields_of(each)
        size += cython.sizeof(header) + len(node[2]) + (len(node[3]) if with_bases else 0)
    room = PyBytes_FromStringAndSize(cython.NULL, size)
    start = PyBytes_AS_STRING(room)
    end = start
    last_path = last_basis = b""
    for each in nodes:
        node = fields_of(each)
        path, basis = cython.cast(bytes, node[2], typecheck=True), cython.cast(bytes, node[3], typecheck=True)
        basis = basis if with_bases else b""
        header.bound, header.estimate = node[0], node[1]
        header.path_shared, header.basis_shared = shared_length(path, last_path), shared_length(basis, last_basis)
        header.path_own, header.basis_own = len(path) - header.path_shared, len(basis) - header.basis_shared
        memcpy(end, cython.address(header), cython.sizeof(header))
        end += cython.sizeof(header)
        memcpy(end, PyBytes_AS_STRING(path) + header.path_shared, header.path_own)
        memcpy(end + header.path_own, PyBytes_AS_STRING(basis) + header.basis_shared, header.basis_own)
        end += header.path_own + header.basis_own
        last_path, last_basis = path, basis
    return PyBytes_FromStringAndSize(start, end - start)


def unbundled(bundle: bytes) -> list[Node]:
    header: Any = cython.declare("Header")
    content = cython.cast(bytes, bundle, typecheck=True)
    at = PyBytes_AS_STRING(content)
    end = at + len(content)
    nodes = []
    path = basis = b""
    while end - at >= cython.cast(cython.Py_ssize_t, cython.sizeof(header)):
        memcpy(cython.address(header), at, cython.sizeof(header))
        at += cython.sizeof(header)
        if not (0 <= header.path_own <= end - at and 0 <= header.basis_own <= end - at - header.path_own):
            raise ValueError("a bundle of nodes is cut short")
        path = joined(path, header.path_shared, at, header.path_own)
        basis = joined(basis, header.basis_shared, at + header.path_own, header.basis_own)
        at += header.path_own + header.basis_own
        nodes.append(tuple.__new__(Node, (header.bound, header.estimate, path, basis)))
    if at != end:
        raise ValueError("a bundle of nodes is cut short")
    return nodes


def shared_length(first: bytes, second: bytes) -> int:
    one, other = PyBytes_AS_STRING(first), PyBytes_AS_STRING(second)
    most = cython.declare(cython.int, min(len(first), len(second)))
    length = cython.declare(cython.int, 0)
    while length + STRIDE <= most and memcmp(one + length, other + length, STRIDE) == 0:
        length += STRIDE
    return length


def joined(before: bytes, shared: int, own: Pointer, length: int) -> bytes:
    if not 0 <= shared <= len(before):
        raise ValueError("a bundle of nodes is damaged")
    whole = PyBytes_FromStringAndSize(cython.NULL, shared + length)
    memcpy(PyBytes_AS_STRING(whole), PyBytes_AS_STRING(before), shared)
    memcpy(PyBytes_AS_STRING(whole) + shared, own, length)
    return whole
