"""Address space that is held back, so that a kernel can finish its step when memory runs out.

The reserve is mapped but never touched, and so takes no real memory. It counts where an allocation can fail at all:
under a limit on the address space, or with strict accounting.
"""

import mmap

LEAST_BYTES = 32 << 20
# A kernel's block at most doubles at once, and a few may grow before the kernel next asks its clock.
BLOCKS_HELD = 4


def _mapped(size: int) -> mmap.mmap:
    try:
        return mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    except (OSError, OverflowError):
        raise MemoryError from None


def require_room(size: int) -> None:
    """Raise MemoryError unless so much can be allocated. For libraries that crash where an allocation fails."""
    _mapped(max(size, 1)).close()


class Reserve:
    """`shortages` counts the times that it was given up. Every clock watches that number."""

    def __init__(self) -> None:
        self.shortages = 0
        self._held: list[mmap.mmap] = []

    def cover(self, size: int) -> int:
        """Hold enough for blocks of this size to grow. Return the largest size that is now covered."""
        held, wanted = sum(map(len, self._held)), max(LEAST_BYTES, BLOCKS_HELD * (size + 1))
        if held < wanted:
            self._held.append(_mapped(wanted - held))
        return max(held, wanted) // BLOCKS_HELD

    def cover_or_give_up(self, size: int, failed: bool) -> int:
        """As `cover`, for a caller that cannot raise. If that or the caller's allocation `failed`, free the reserve."""
        if not failed:
            try:
                return self.cover(size)
            except MemoryError:
                pass
        while self._held:
            self._held.pop().close()
        self.shortages += 1
        return 0


RESERVE = Reserve()
