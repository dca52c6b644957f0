"""Room that the server holds back, so that jobs can still be cancelled and deleted when the disk is full."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

SIZE = 2**22
STEP = 2**18  # little at a time, since whatever has filled the disk may take the rest
LEAST_FREE = 2 * SIZE  # for the reserve to be taken back


class Reserve:
    def __init__(self, path: Path) -> None:
        self._path = path
        if shutil.disk_usage(path.parent).free < STEP:
            self.release()  # opening the database takes room too
        self.fill()

    def fill(self) -> None:
        with suppress(OSError):
            if (missing := SIZE - self._size()) > 0 and shutil.disk_usage(self._path.parent).free >= LEAST_FREE:
                with self._path.open("ab") as file:
                    file.write(os.urandom(missing))  # a file system may compress zeros away

    def release(self) -> bool:
        """Give up a part. Returns False if none was left."""
        if size := self._size():
            os.truncate(self._path, max(0, size - STEP))
        return size > 0

    def _size(self) -> int:
        try:
            return self._path.stat().st_size
        except FileNotFoundError:
            return 0
