"""The users of a server.

A token is 256 random bits, so its plain SHA-256 cannot be searched back, and can be looked up by an index. The server
reads this table at each request, so a change by `bnb users` holds at once. A removed user keeps a row with no token,
since their jobs stay.
"""

import hashlib
import re
import secrets
import time
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from bnb.errors import InputError
from cluster.service.schemas import User
from cluster.service.tables import jobs, users

ADMIN = "admin"  # whom the server's own token stands for
NAME = re.compile(r"[a-z0-9][a-z0-9_.@-]{0,63}", re.I | re.A)

_BY_NAME = select(users).where(users.c.name == bindparam("user"))
_BY_TOKEN = select(users).where(users.c.token_hash == bindparam("hash"))
_WORKER_QUOTAS = select(users.c.name, users.c.max_workers).where(users.c.max_workers.is_not(None))


class Account(NamedTuple):
    name: str
    token_hash: str | None
    admin: bool
    created: float
    core_seconds: float
    max_workers: int | None
    max_queue: int | None
    max_disk: int | None

    def view(self, queued: int, running: int, disk_bytes: int) -> User:
        removed = self.token_hash is None and self.name != ADMIN
        return User(**self._asdict(), removed=removed, queued=queued, running=running, disk_bytes=disk_bytes)


def token_hash(token: bytes) -> str:
    return hashlib.sha256(token).hexdigest()


class Accounts:
    """The caller commits."""

    def __init__(self, connection: Connection) -> None:
        self._db = connection

    def named(self, name: str) -> Account:
        if not NAME.fullmatch(name) or (row := self._db.execute(_BY_NAME, {"user": name}).first()) is None:
            raise InputError(f"there is no user {name!r}")
        return Account(*row)

    def with_hash(self, hashed: str) -> Account | None:
        row = self._db.execute(_BY_TOKEN, {"hash": hashed}).first()
        return None if row is None else Account(*row)

    def is_valid(self, account: Account) -> bool:
        """Whether the token that gave this account still gives it, with the same rights."""
        if account.token_hash is None:
            return account.name == ADMIN
        now = self.with_hash(account.token_hash)
        return now is not None and now.admin == account.admin

    def worker_quotas(self) -> dict[str, int]:
        return {row.name: row.max_workers for row in self._db.execute(_WORKER_QUOTAS)}

    def all(self) -> list[Account]:
        return [Account(*row) for row in self._db.execute(select(users).order_by(users.c.name))]

    def report(self) -> list[User]:
        """With their use as the database has it. A server keeps its own counts."""
        counts = (func.count().filter(jobs.c.state == state) for state in ("queued", "running"))
        query = select(jobs.c.owner, *counts, func.coalesce(func.sum(jobs.c.disk_bytes), 0))
        rows = self._db.execute(query.where(jobs.c.explains.is_(None)).group_by(jobs.c.owner))
        use = {owner: figures for owner, *figures in rows}
        return [account.view(*use.get(account.name, (0, 0, 0))) for account in self.all()]

    def add(self, name: str, admin: bool = False, **quotas: int | None) -> str:
        """Returns the token, which is not kept."""
        if not NAME.fullmatch(name):
            raise InputError(f"a user's name is up to 64 letters, digits and _ . @ -, not {name[:70]!r}")
        if (row := self._db.execute(select(users).where(func.lower(users.c.name) == name.lower())).first()) is not None:
            if row.token_hash is not None or row.name == ADMIN:
                raise InputError(f"the user {row.name} exists already")
            if self._db.execute(select(jobs.c.id).where(jobs.c.owner == row.name)).first():
                raise InputError(
                    f"the removed user {row.name} still owns jobs: delete them, choose another name, "
                    f"or let that user back in with `bnb users rotate {row.name}`"
                )
            self._db.execute(delete(users).where(users.c.name == row.name))
        self._db.execute(insert(users).values(name=name, admin=admin, created=time.time(), core_seconds=0, **quotas))
        return self.rotate(name)

    def rotate(self, name: str) -> str:
        token = f"bnb_{secrets.token_urlsafe(32)}"
        self.change(name, token_hash=token_hash(token.encode()))
        return token

    def remove(self, name: str) -> None:
        self.change(name, token_hash=None)

    def change(self, name: str, /, **values: Any) -> None:
        if self.named(name).name == ADMIN and values.keys() & {"token_hash", "admin"}:
            raise InputError(f"{ADMIN} stands for the server's own token: change BNB_TOKEN or the file `token` instead")
        self._db.execute(update(users).where(users.c.name == name).values(**values))
