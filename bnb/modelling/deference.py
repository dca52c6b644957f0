"""Makes pandas leave `frame @ x` to a block.

Its other operators defer to an operand with a higher `__pandas_priority__`. Its `@` does not, and converts the operand
to an array, which must be refused for the sake of SciPy's sparse matrices. So that one method is wrapped.
"""

import sys
from functools import cache, wraps
from typing import Any


@cache
def make_pandas_defer(kind: type) -> None:
    """At once if pandas is loaded, or else as it is."""
    watcher = _Watcher(kind)
    if not watcher.wrap():
        sys.meta_path.insert(0, watcher)


class _Watcher:
    """Finds no module. It only notices those that pandas imports once its tables are defined."""

    def __init__(self, kind: type) -> None:
        self.kind, self.done = kind, False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        if not self.done and name.startswith("pandas."):
            self.wrap()

    def wrap(self) -> bool:
        tables = [getattr(sys.modules.get("pandas"), name, None) for name in ("Series", "DataFrame")]
        self.done = None not in tables
        for table in tables if self.done else ():
            self._wrap(table)
        return self.done

    def _wrap(self, table: Any) -> None:
        own, kind = table.__matmul__, self.kind

        @wraps(own)
        def product(self: Any, other: Any) -> Any:
            return NotImplemented if isinstance(other, kind) else own(self, other)

        table.__matmul__ = product
