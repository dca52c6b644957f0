"""Raw memory for the kernels, and the crossings between C pointers and NumPy arrays.

Kernels index plain pointers, which cost nothing to copy into a local and need no GIL. An `Arena` owns the blocks
behind them and frees them all when it is collected. Each block is its own allocation, so the checked build
catches an index that leaves it.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.libc.stdio import fputs, stderr
from cython.cimports.libc.stdlib import abort, calloc, free, realloc
from cython.cimports.libc.string import memcpy
from cython.cimports.lpcore.cache import prefer_huge_pages

from lpcore.arrays import ByteArray, Bytes, Doubles, FloatArray, IntArray, Ints, Pointer
from lpcore.reserve import RESERVE

# Blocks up to this size are covered by the reserve as it stands.
covered = cython.declare(cython.size_t, 0)
# From this size on, page faults and address translation cost more than the unused part of a huge page.
HUGE_BLOCK = cython.declare(cython.size_t, 16_000_000)


class Arena:
    """Owns zero-filled blocks of memory for as long as it lives."""

    blocks: Pointer
    count: int
    capacity: int

    def __dealloc__(self) -> None:
        for k in range(self.count):
            free(self.blocks[k])
        free(self.blocks)

    def allocate(self, size: int) -> Pointer:
        global covered
        if size >= covered:
            covered = RESERVE.cover(size)
        if self.count == self.capacity:
            grown = realloc(self.blocks, (2 * self.capacity + 16) * cython.sizeof(cython.p_void))
            if grown == cython.NULL:
                raise MemoryError
            self.blocks = cython.cast(cython.pp_void, grown)
            self.capacity = 2 * self.capacity + 16
        block = calloc(size if size > 0 else 1, 1)
        if block == cython.NULL:
            raise MemoryError
        if size >= HUGE_BLOCK:
            prefer_huge_pages(block, size)
        self.blocks[self.count] = block
        self.count += 1
        return block

    def doubles(self, length: int) -> Doubles:
        return cython.cast(cython.p_double, self.allocate(length * cython.sizeof(cython.double)))

    def ints(self, length: int) -> Ints:
        return cython.cast(cython.p_int, self.allocate(length * cython.sizeof(cython.int)))

    def bytes(self, length: int) -> Bytes:
        return cython.cast(cython.p_schar, self.allocate(length))

    def copy_doubles(self, values: Any) -> Doubles:
        return cython.cast(cython.p_double, self.copy(np.ascontiguousarray(values, dtype=np.float64)))

    def copy_ints(self, values: Any) -> Ints:
        return cython.cast(cython.p_int, self.copy(np.ascontiguousarray(values, dtype=np.int32)))

    def copy_bytes(self, values: Any) -> Bytes:
        return cython.cast(cython.p_schar, self.copy(np.ascontiguousarray(values, dtype=np.int8)))

    def copy(self, array: Any) -> Pointer:
        block = self.allocate(array.nbytes)
        memcpy(block, address_of(array), array.nbytes)
        return block

    def resize(self, block: Pointer, size: int) -> Pointer:
        """Move one of our blocks to `size` bytes, keeping its content; the added part is not zeroed.

        A kernel cannot unwind half a pivot. So if memory runs out, the block comes from the reserve, and every clock
        stops its kernels with a MemoryError.
        """
        global covered
        owned = 0
        while self.blocks[owned] != block:
            owned += 1
        moved = realloc(block, size if size > 0 else 1)
        if moved == cython.NULL or size >= covered:
            with cython.gil:
                covered = RESERVE.cover_or_give_up(size, moved == cython.NULL)
        if moved == cython.NULL:
            moved = realloc(block, size)
        if moved == cython.NULL:
            fputs(b"bnb: out of memory, the reserve included\n", stderr)
            abort()
        self.blocks[owned] = moved
        return moved

    def resize_doubles(self, block: Doubles, length: int) -> Doubles:
        return cython.cast(cython.p_double, self.resize(block, length * cython.sizeof(cython.double)))

    def resize_ints(self, block: Ints, length: int) -> Ints:
        return cython.cast(cython.p_int, self.resize(block, length * cython.sizeof(cython.int)))

    def resize_bytes(self, block: Bytes, length: int) -> Bytes:
        return cython.cast(cython.p_schar, self.resize(block, length))


def address_of(array: Any) -> Pointer:
    """Borrow the data of a contiguous buffer; the caller keeps `array` alive."""
    view = cython.declare(Py_buffer)  # type: ignore[name-defined]  # noqa: F821
    PyObject_GetBuffer(array, cython.address(view), PyBUF_C_CONTIGUOUS)
    data = view.buf
    PyBuffer_Release(cython.address(view))
    return data


def doubles_of(array: FloatArray) -> Doubles:
    if array.dtype != np.float64:
        raise TypeError(f"expected float64, got {array.dtype}")
    return cython.cast(cython.p_double, address_of(array))


def ints_of(array: IntArray) -> Ints:
    if array.dtype != np.int32:
        raise TypeError(f"expected int32, got {array.dtype}")
    return cython.cast(cython.p_int, address_of(array))


def bytes_of(array: Any) -> Bytes:
    if array.itemsize != 1:
        raise TypeError(f"expected one byte an item, got {array.dtype}")
    return cython.cast(cython.p_schar, address_of(array))


def double_array(values: Doubles, length: int) -> FloatArray:
    array = np.empty(length, dtype=np.float64)
    memcpy(address_of(array), values, length * cython.sizeof(cython.double))
    return array


def int_array(values: Ints, length: int) -> IntArray:
    array = np.empty(length, dtype=np.int32)
    memcpy(address_of(array), values, length * cython.sizeof(cython.int))
    return array


def byte_array(values: Bytes, length: int) -> ByteArray:
    array = np.empty(length, dtype=np.int8)
    memcpy(address_of(array), values, length)
    return array
