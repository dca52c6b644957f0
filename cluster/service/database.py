"""Connections to the job database, for the server and for the commands that work beside it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine, exc

from bnb.errors import InputError
from cluster.service import migrations
from cluster.service.folder import DATABASE, DataFolder

PRAGMAS = ("journal_mode = WAL", "synchronous = NORMAL", "foreign_keys = ON")


def connect(path: Path) -> Connection:
    connection = create_engine(URL.create("sqlite", database=str(path)), poolclass=NullPool).connect()
    for pragma in PRAGMAS:
        connection.exec_driver_sql(f"PRAGMA {pragma}")
    return connection


def open_database(folder: DataFolder) -> Connection:
    """Migrated to the newest revision, which only the holder of the folder's lock may do."""
    with explained(folder.database):
        connection = connect(folder.database)
        connection.exec_driver_sql("BEGIN")  # sqlite3 would run each CREATE in a transaction of its own
        migrations.upgrade(connection)
        connection.commit()
    return connection


@contextmanager
def beside_the_server(root: Path) -> Iterator[Connection]:
    """One transaction, whether or not a server runs. A new or older folder is set up first."""
    path = root / DATABASE
    with explained(path):
        if not _is_current(path):
            _set_up(root)
        with closing(connect(path)) as connection:
            yield connection
            connection.commit()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (exc.DBAPIError, sqlite3.Error) as error:
        raise InputError(f"{path}: cannot use the job database: {getattr(error, 'orig', error)}") from None


def lacks_room(error: exc.OperationalError) -> bool:
    """Past a quota, or while its shared memory grows, SQLite sees a full disk as an error of I/O."""
    return getattr(error.orig, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def _set_up(root: Path) -> None:
    try:
        folder = DataFolder(root)
    except InputError:
        if _is_current(root / DATABASE):  # a server that is just starting has done it
            return
        raise
    try:
        open_database(folder).close()
    finally:
        os.close(folder.lock)


def _is_current(path: Path) -> bool:
    if not os.path.isfile(path):
        return False
    with closing(connect(path)) as connection:
        return migrations.is_current(connection)
