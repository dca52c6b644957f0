"""`bnb users`. It works on the data folder, whether or not the server runs."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from bnb.errors import InputError
from cluster.cli import remote, units
from cluster.display.terminal import table

if TYPE_CHECKING:
    from cluster.service import User
    from cluster.service.accounts import Accounts

users = Typer(help="Manage the accounts of a job server.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, Argument(metavar="NAME", help="The user's name.")]
DataDir = Annotated[Path, Option("--data-dir", metavar="DIR", help="The server's data folder.")]
MaxWorkers = Annotated[str | None, Option(metavar="N|none", help="The most workers that the user's jobs hold.")]
MaxQueue = Annotated[str | None, Option(metavar="N|none", help="The most jobs that the user may have waiting.")]
MaxDisk = Annotated[str | None, Option(metavar="SIZE|none", help="Take no job that brings the user's files past this.")]


@users.command()
def add(
    name: Name,
    data_dir: DataDir,
    admin: Annotated[bool, Option("--admin", help="Let the user reach everyone's jobs.")] = False,
    max_workers: MaxWorkers = None,
    max_queue: MaxQueue = None,
    max_disk: MaxDisk = None,
) -> None:
    """Add a user, and print their token. Only its hash is kept."""
    quotas = _quotas(max_workers, max_queue, max_disk)
    with _accounts(data_dir, create=True) as accounts:
        token = accounts.add(name, admin, **quotas)
    _show_token(name, token)


@users.command("list")
def list_users(
    data_dir: Annotated[Path | None, Option(metavar="DIR", help="Read this folder instead of asking a server.")] = None,
    server: remote.Server = None,
    as_json: remote.AsJson = False,
    token_file: remote.TokenFile = None,
) -> None:
    """List the users with their quotas and their use. A server shows others only to an administrator."""
    if data_dir is not None:
        with _accounts(data_dir) as accounts:
            found = accounts.report()
    else:
        with remote.connect(server, token_file) as client:
            found = client.users()
    if as_json:
        print(json.dumps({"users": [user.model_dump(mode="json") for user in found]}))
    else:
        print(table(("user", "role", "core-seconds", "running", "queued", "disk", "most workers"), map(_row, found)))


@users.command("set")
def change(
    name: Name,
    data_dir: DataDir,
    admin: Annotated[bool | None, Option("--admin/--no-admin", help="Change the user's role.")] = None,
    max_workers: MaxWorkers = None,
    max_queue: MaxQueue = None,
    max_disk: MaxDisk = None,
) -> None:
    """Change a user's role or quotas."""
    if not (values := _quotas(max_workers, max_queue, max_disk) | ({} if admin is None else {"admin": admin})):
        raise InputError("name what to change: --admin, --no-admin, --max-workers, --max-queue or --max-disk")
    with _accounts(data_dir) as accounts:
        accounts.change(name, **values)


@users.command()
def rotate(name: Name, data_dir: DataDir) -> None:
    """Print a new token for a user. The old one stops working at once."""
    with _accounts(data_dir) as accounts:
        token = accounts.rotate(name)
    _show_token(name, token)


@users.command()
def remove(name: Name, data_dir: DataDir) -> None:
    """Shut a user out. Their jobs stay, for administrators to read, cancel or delete."""
    with _accounts(data_dir) as accounts:
        accounts.remove(name)


@contextmanager
def _accounts(data_dir: Path, create: bool = False) -> Iterator[Accounts]:
    from cluster.service.accounts import Accounts
    from cluster.service.database import beside_the_server
    from cluster.service.folder import require_data_folder

    if not create:
        require_data_folder(data_dir)
    with beside_the_server(data_dir) as connection:
        yield Accounts(connection)


def _quotas(workers: str | None, queue: str | None, disk: str | None) -> dict[str, Any]:
    given = (("max_workers", workers, _count), ("max_queue", queue, _count), ("max_disk", disk, units.size))
    return {
        key: None if text.lower() == "none" else read(f"--{key.replace('_', '-')}", text)
        for key, text, read in given
        if text is not None
    }


def _count(flag: str, text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and int(text)):
        raise InputError(f"{flag} expects a whole number from 1, or none, not {text!r}")
    return int(text)


def _show_token(name: str, token: str) -> None:
    print(f"The token of {name}, which cannot be shown again:", file=sys.stderr, flush=True)
    print(token)


def _row(user: User) -> list[str]:
    return [
        user.name,
        "removed" if user.removed else "admin" if user.admin else "user",
        f"{user.core_seconds:,.1f}",
        f"{user.running:,}",
        f"{user.queued:,}" + (f" of {user.max_queue:,}" if user.max_queue else ""),
        units.size_text(user.disk_bytes) + (f" of {units.size_text(user.max_disk)}" if user.max_disk else ""),
        str(user.max_workers or "-"),
    ]
