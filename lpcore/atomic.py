"""Writing a file in one step: after a full disk, an error or a power cut, it has its old content or its new."""

import errno
import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(dev|proc/[^/]+)/fd/\d+")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream to a draft beside the file, which takes the file's place and mode if the block ends without error.

    A link is followed. A device or a pipe is written directly, and so is a file in a folder that takes no new one.
    """
    old = os.stat(path) if os.path.exists(path) else None
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    replaceable = old is None or (
        stat.S_ISREG(old.st_mode) and os.access(target, os.W_OK) and os.access(folder, os.W_OK)
    )
    if not replaceable or _DESCRIPTOR.fullmatch(os.path.abspath(path)):
        with open(path, "wb") as stream:
            yield stream
        return
    draft = os.path.join(folder, f".bnb-{os.urandom(8).hex()}.partial")
    try:
        with open(draft, "xb") as stream:
            if old is not None:
                with suppress(OSError):  # not every user may give a file away, and not every disk has modes
                    os.fchown(stream.fileno(), old.st_uid, old.st_gid)
                with suppress(OSError):
                    os.fchmod(stream.fileno(), stat.S_IMODE(old.st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        try:
            os.replace(draft, target)
        except OSError as error:
            if old is None or error.errno not in (errno.EBUSY, errno.EPERM):
                raise
            shutil.copyfile(draft, target)  # a file mounted into a container, or another user's in a sticky folder
    finally:
        with suppress(OSError):
            os.unlink(draft)
