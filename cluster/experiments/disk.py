"""How an experiment writes: each write happens whole or not at all, and an error names the file that was meant."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lpcore.atomic import replacing

FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_whole(path: Path, content: str | bytes) -> None:
    with _naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as stream:
            stream.write(_encoded(content))


def append_whole(path: Path, text: str) -> None:
    """For a file that grows by many small steps, where writing it anew each time would take quadratic time."""
    with _naming(path), path.open("ab", buffering=0) as stream:
        size, rest = stream.tell(), _encoded(text)
        try:
            while rest:
                rest = rest[stream.write(rest) :]
        except BaseException:
            stream.truncate(size)
            raise


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, f"cannot write the file: {error.strerror or error}", str(path)) from None
