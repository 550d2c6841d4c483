"""The commands that make a book."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from ifrs17.cli.closing import watched
from ifrs17.cli.console import tell
from ifrs17.examples import EXAMPLES


def _typed(*arguments: str | Path) -> str:
    """A command that can be pasted. After `./run`, the name `ifrs17` is not on the path."""
    by_script = Path(sys.prefix).resolve() == Path(".venv").resolve() and Path("run").is_file()
    return shlex.join(["./run" if by_script else "ifrs17", *map(str, arguments)])


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[str | None, typer.Option(metavar="NAME", help=f"One of {', '.join(EXAMPLES)}.")] = None,
) -> None:
    """Start an empty book, or a worked example.

    An empty book has a commented template of every table.
    """
    from ifrs17.examples.writing import draft_of, write

    if example is not None and example not in EXAMPLES:
        raise typer.BadParameter(f"The examples are {', '.join(EXAMPLES)}.", param_hint="--example")
    write(folder, draft_of(EXAMPLES[example] if example else "ifrs17.examples.blank:blank").files())
    then = "Next" if example else "Edit book.toml and fill in the files under inputs. Then"
    typer.echo(f"Made a book in {folder}. {then}: {_typed('close' if example else 'check', folder)}")


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")] = Path("demo"),
) -> None:
    """Build a sample insurer, close it and write its pack."""
    from ifrs17.cli.report import show
    from ifrs17.examples.demo import write_demo
    from reports.asking import build

    write_demo(folder)
    with watched(folder, "Closing the demo") as book:
        result = book.close()
        book._progress("Writing its pack", 0, None)
        book.pack(folder / "pack")
    tell(result.warnings)
    for name in ("position", "income"):
        show(build(book._view(), name, year_to_date=name == "income"), None, None)
        typer.echo()
    typer.echo(f"The book is in {folder}. Try: {_typed('report', folder, 'components')}")
    typer.echo(f"Its pack is {folder / 'pack' / 'disclosures.html'}, with disclosures.xlsx beside it.")
