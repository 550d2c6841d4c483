"""The commands for users, their API tokens, and approving a close."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ifrs17.cli.closing import Closing
from ifrs17.cli.report import Folder

if TYPE_CHECKING:
    from ledger.access.roles import Actor, Role
    from ledger.storage.store import Store

users = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Add users and set their roles.")
tokens = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make and revoke API tokens.")
Name = Annotated[str, typer.Argument(metavar="NAME", help="The user's name.")]


class Roles(StrEnum):
    viewer = "viewer"
    preparer = "preparer"
    approver = "approver"
    administrator = "administrator"


def _acting(folder: Path, role: "Role") -> "tuple[Store, Actor]":
    from ifrs17.book import Book
    from rules.problems import refusal

    book = Book(folder)
    actor = book._user(role)
    if actor is None:
        raise refusal("The book has no users.", "Add an administrator with `ifrs17 serve` or `ifrs17 users add`.")
    return book._store, actor


def _show_link(name: str, secret: str) -> None:
    typer.echo(f"{name} sets a password at this path of the service. It works once, for three days:", err=True)
    typer.echo(f"/welcome/{secret}")


def _show_token(secret: str) -> None:
    typer.echo("The token is shown only this once. Set IFRS17_TOKEN to it:", err=True)
    typer.echo(secret)


def approve(
    book: Folder,
    period: Closing,
    run: Annotated[
        int | None, typer.Option(metavar="N", help="Refuse unless this is still the period's close.")
    ] = None,
    comment: Annotated[str, typer.Option(metavar="TEXT", help="For the audit trail.")] = "",
) -> None:
    """Approve someone else's closes, up to a period."""
    from ifrs17.book import Book

    approved = Book(book).approve(period, run=run, comment=comment)
    typer.echo("\n".join(f"Approved {end}" for end in approved) or "Nothing is waiting for approval.")


@users.command("list")
def list_users(book: Folder) -> None:
    """Show every user."""
    from ledger.access import users

    for user in users.users(_acting(book, "administrator")[0]):
        typer.echo(f"{user.name:23} {user.role:15}{'' if user.active else 'disabled'}".rstrip())


@users.command()
def add(
    book: Folder,
    name: Name,
    role: Annotated[Roles, typer.Option(help="Each may do all that those before it may.")],
    token: Annotated[bool, typer.Option("--token", help="Print an API token in place of a sign-in link.")] = False,
) -> None:
    """Add a user. The first must be an administrator."""
    from ifrs17.book import Book
    from ledger.access import users

    opened = Book(book)
    secret = users.add_user(opened._store, opened._user("administrator"), name, role.value, token=token)
    if token:
        _show_token(secret)
    else:
        _show_link(name, secret)


@users.command()
def change(
    book: Folder,
    name: Name,
    role: Annotated[Roles | None, typer.Option(help="The new role.")] = None,
    active: Annotated[
        bool | None, typer.Option("--enable/--disable", help="Disabling ends their sessions and revokes their tokens.")
    ] = None,
) -> None:
    """Change a user's role, or disable them."""
    if role is None and active is None:
        raise typer.BadParameter("Give --role, --disable or --enable.")
    from ledger.access import users

    user = users.change_user(*_acting(book, "administrator"), name, role.value if role else None, active)
    typer.echo(f"{user.name} has the {user.role} role{'' if user.active else ', and is disabled'}.")


@users.command()
def link(book: Folder, name: Name) -> None:
    """Print a one-time link by which a user sets a new password."""
    from ledger.access import users

    _show_link(name, users.invite(*_acting(book, "administrator"), name))


@users.command()
def recover(book: Folder, name: Name) -> None:
    """Print a link for a locked-out administrator. Only the owner of the book's file may, and it is recorded."""
    from ifrs17.book import Book
    from ledger.access import users

    _show_link(name, users.recover(Book(book)._store, name))


@tokens.command("list")
def list_tokens(book: Folder) -> None:
    """Show your tokens, or everyone's for an administrator."""
    from ledger.access import credentials

    for token in credentials.tokens(*_acting(book, "viewer")):
        typer.echo(f"{token.id}  {token.user:19} {token.state:8} until {token.expires[:10]}  {token.label}")


@tokens.command()
def create(
    book: Folder,
    user: Annotated[
        str | None, typer.Option(metavar="NAME", help="Sign in by this user's password, and not by IFRS17_TOKEN.")
    ] = None,
    label: Annotated[str, typer.Option(metavar="TEXT", help="What it is for.")] = "command line",
    days: Annotated[int, typer.Option(metavar="N", help="How long it lasts.")] = 365,
) -> None:
    """Make a token that acts as you."""
    from ifrs17.book import Book
    from ledger.access import credentials, users

    if user is None:
        store, actor = _acting(book, "viewer")
    else:
        store = Book(book)._store
        typed = typer.prompt("Password", hide_input=True, err=True) if sys.stdin.isatty() else sys.stdin.readline()
        actor = users.check_password(store, user, typed.rstrip("\r\n"))
    _show_token(credentials.create_token(store, actor, label, days)[1])


@tokens.command()
def revoke(book: Folder, id: Annotated[str, typer.Argument(metavar="ID", help="As `tokens list` shows it.")]) -> None:
    """Revoke a token of yours, or anyone's for an administrator."""
    from ledger.access import credentials

    token = credentials.revoke_token(*_acting(book, "viewer"), id)
    typer.echo(f"Revoked {token.id} ({token.label}) of {token.user}.")
