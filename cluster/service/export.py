"""Jobs as the rows of a CSV file."""

import asyncio
import csv
import io
from collections.abc import AsyncIterator, Iterable
from datetime import UTC, datetime
from typing import Any

from cluster.service.search import Search
from cluster.service.store import JobStore, Record

COLUMNS = (
    *("id", "name", "state", "status", "objective", "bound", "gap", "nodes", "seconds", "core_seconds"),
    *("owner", "tags", "submitted", "error"),
)
FORMULA_STARTS = ("=", "+", "-", "@")


async def csv_stream(store: JobStore, search: Search) -> AsyncIterator[str]:
    """Oldest first."""
    yield _lines([COLUMNS])
    for part in store.walk(search):
        yield _lines(map(_row, part))
        await asyncio.sleep(0)


def _row(job: Record) -> list[Any]:
    submitted = datetime.fromtimestamp(job.submitted, UTC).isoformat(timespec="seconds")
    values = {**job._mapping, "tags": " ".join(job.tags), "submitted": submitted}
    return [_as_text(values[column]) for column in COLUMNS]


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a text that begins like a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS) else value


def _lines(rows: Iterable[Iterable[Any]]) -> str:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()
