"""Which jobs a list, a batch or an export holds. One narrow index has every column that is searched."""

import json
from typing import Any, NamedTuple

from sqlalchemy import Select, func, select

from cluster.service.schemas import STATES
from cluster.service.tables import jobs


class Search(NamedTuple):
    """All that is given must hold. `name` is any part of the name, in either case; `status` may also be a state."""

    owner: str | None = None
    states: tuple[str, ...] = ()
    status: str | None = None
    name: str | None = None
    tags: tuple[str, ...] = ()

    def numbers(self) -> Select[Any]:
        query = select(jobs.c.number).where(jobs.c.explains.is_(None))
        if self.owner is not None:
            query = query.where(_unindexed(jobs.c.owner) == self.owner)
        if self.states:
            query = query.where(_unindexed(jobs.c.state).in_(self.states))
        if self.status is not None:
            query = query.where(_unindexed(jobs.c.state if self.status in STATES else jobs.c.status) == self.status)
        if self.name:
            query = query.where(func.instr(jobs.c.folded_name, self.name.casefold()) > 0)
        for tag in self.tags:
            query = query.where(func.instr(jobs.c.tags, json.dumps(tag)) > 0)  # with its quotes, so only as a whole
        return query


def _unindexed(column: Any) -> Any:
    """Keeps SQLite from the scheduler's indexes, through which it would fetch each whole row."""
    return func.coalesce(column, "")
