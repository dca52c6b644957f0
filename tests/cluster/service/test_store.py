import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import create_engine

from bnb.errors import InputError
from cluster.service.folder import DataFolder
from cluster.service.store import JobStore
from cluster.service.tables import metadata


@pytest.mark.filterwarnings("ignore:.*expression-based index", "ignore:Generating approximate signature")
def test_the_migrations_give_the_tables_that_the_code_uses(tmp_path):
    folder = DataFolder(tmp_path)
    JobStore(folder).close()
    with create_engine(f"sqlite:///{folder.database}").connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_a_newer_or_damaged_database_is_refused(tmp_path):
    folder = DataFolder(tmp_path)
    JobStore(folder).close()
    with closing(sqlite3.connect(folder.database)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="written by a newer bnb"):
        JobStore(folder)
    other = DataFolder(tmp_path / "other")
    other.database.write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="cannot use the job database"):
        JobStore(other)
