"""Keeps the peak memory of a large solve near what it really uses."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress

LARGE_PROGRAM = 800_000  # nonzeros, from which memory is worth some time
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
# The second is the value to which the library raises the threshold by itself, in a program that frees large blocks.
FRUGAL_THRESHOLD, USUAL_THRESHOLD = 256 << 10, 32 << 20


@contextmanager
def frugal_memory(nonzeros: int) -> Iterator[None]:
    """The GNU C library keeps freed blocks of up to 32 MB, and fills those that it hands out as zeros. Meanwhile each
    sizeable block gets pages of its own, which cost nothing until they are touched or after they are freed."""
    if nonzeros > LARGE_PROGRAM:
        _map_blocks_from(FRUGAL_THRESHOLD)
    try:
        yield
    finally:
        if nonzeros > LARGE_PROGRAM:
            _map_blocks_from(USUAL_THRESHOLD)


def _map_blocks_from(size: int) -> None:
    with suppress(AttributeError, OSError, TypeError):  # another C library
        library = ctypes.CDLL(None)
        library.malloc_trim(0)
        library.mallopt(M_MMAP_THRESHOLD, size)
        library.mallopt(M_TRIM_THRESHOLD, 2 * size)
