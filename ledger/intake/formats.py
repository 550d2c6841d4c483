"""Tells a file's format by what it starts with, since its name can be wrong."""

from pathlib import Path
from typing import Literal

from ledger.intake import limits
from ledger.intake.locate import Place

_FOREIGN = (
    (b"\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password", "Save it as .xlsx, with no password."),
    (b"\x1f\x8b", "compressed", "Unpack it first."),
    (b"%PDF", "a PDF document", "Export the table as CSV, xlsx or Parquet."),
    (b"<?xml", "XML", "Open it in Excel and save it as .xlsx."),
    (b"<html", "a web page", "Open it in Excel and save it as .xlsx."),
    (b"<!doctype", "a web page", "Open it in Excel and save it as .xlsx."),
    (b"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull."),
)


def format_of(path: Path, place: Place) -> Literal["workbook", "parquet", "text"]:
    size = path.stat().st_size
    if size > limits.FILE_BYTES:
        message = f"The file is {limits.size(size)}, over the limit of {limits.size(limits.FILE_BYTES)}."
        raise place.refusal(message, "Split it into several files, or save it as Parquet.")
    if not size:
        raise place.refusal("The file is empty, as a failed export leaves it.", "Export it again, or remove it.")
    with path.open("rb") as stream:
        start = stream.read(32)
    for mark, what, remedy in _FOREIGN:
        if start.lower().startswith(mark.lower()):
            raise place.refusal(f"The file is {what}, which cannot be read as a table.", remedy)
    return "workbook" if start.startswith(b"PK\x03\x04") else "parquet" if start.startswith(b"PAR1") else "text"
