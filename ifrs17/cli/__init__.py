"""The command line: a thin layer over `Book`. Each command imports what it needs when it runs."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from ifrs17.cli import backup, closing, explain, export, report, reserve, serve, shocks, starting, users, whatif
from ifrs17.cli.console import tell
from rules.problems import BookError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"ifrs17 {version('ifrs17')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The open IFRS 17 subledger. Start with `ifrs17 demo`."""


for command in (
    starting.demo,
    starting.init,
    closing.check,
    closing.close,
    closing.status,
    report.report,
    report.pack,
    report.layout,
    explain.explain,
    whatif.what_if,
    export.export,
    users.approve,
    closing.lock,
    closing.reopen,
    closing.verify,
    serve.serve,
    backup.backup,
    backup.restore,
    reserve.reserve,
    shocks.shocks,
):
    app.command()(command)
app.add_typer(users.users, name="users")
app.add_typer(users.tokens, name="tokens")


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        # The libraries make many objects and no garbage. Searching them, on import and at exit, slows a short command.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        # The work is already shared among threads, and those of the matrix library would only spin beside them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="ifrs17")
    except BookError as error:
        tell(error.problems)
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        typer.echo(f"error: {where}{error.strerror or error}. Check the path, its permissions and the disk.", err=True)
        sys.exit(1)
    except MemoryError:
        typer.echo("error: There is not enough memory. Use fewer --workers, or a larger machine.", err=True)
        sys.exit(1)
