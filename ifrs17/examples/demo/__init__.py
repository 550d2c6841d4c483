"""Aurora Insurance, an invented composite insurer, over eight quarters."""

from pathlib import Path

from ifrs17.examples.writing import draft_of, write

# Each is "module:function", and adds its subject to the one book.
PARTS = (
    "ifrs17.examples.demo.market:add",
    "ifrs17.examples.demo.supplied:add",
    "ifrs17.examples.demo.contracts:add",
    "ifrs17.examples.demo.disclosures:add",
    "ifrs17.examples.demo.nonlife:add",
    "ifrs17.examples.demo.risk:add",
    "ifrs17.examples.demo.solvency:add",
    "ifrs17.examples.demo.trace:add",
)


def write_demo(folder: Path) -> None:
    """A folder that already holds the demo is left as it is, so that the command can be run again."""
    files = draft_of(*PARTS).files()
    settings = folder / "book.toml"
    if not (
        settings.is_file()
        and settings.read_bytes().partition(b"\n")[0] == files["book.toml"].encode().partition(b"\n")[0]
    ):
        write(folder, files)
