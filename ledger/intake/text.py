"""Turns a text file of any encoding into UTF-8, a block of whole lines at a time."""

import codecs
import io
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from ledger.intake import codepages, limits
from ledger.intake.locate import Place
from ledger.intake.names import quoted
from rules.problems import BookError, Problems

BLOCK_BYTES = 4 * limits.MIB
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_RESAVE = "Save the file again as UTF-8"


def read_text(path: Path, file: str | None = None, problems: Problems | None = None) -> str:
    """A small file's text. `problems` hears of a code page that had to be guessed."""
    place = Place(file or path.name, Problems() if problems is None else problems)
    try:
        if path.stat().st_size > limits.SMALL_FILE_BYTES:
            message = f"The file is larger than the limit of {limits.size(limits.SMALL_FILE_BYTES)}."
            raise place.refusal(message, "Check that it is the right file.")
        return b"".join(blocks(path, None, place)).decode()
    except OSError as error:
        raise unreadable(place, error) from None


def unreadable(place: Place, error: OSError) -> BookError:
    return place.refusal(
        f"The file cannot be read: {error.strerror or error}.",
        "Check that it is there, that you may read it, and that no other program has it open.",
    )


def blocks(path: Path, encoding: str | None, place: Place) -> Iterator[bytes]:
    """`encoding` is the code page for a file that is not Unicode. A file that is Unicode shows it."""
    with path.open("rb") as stream:
        start = stream.read(1024)
        marked = start.startswith(codecs.BOM_UTF8)
        stream.seek(len(codecs.BOM_UTF8) * marked)
        if wide := _wide_encoding(start):
            yield from _from_wide(stream, wide, place)
        else:
            yield from _from_narrow(_whole_lines(stream, place), "utf-8" if marked else encoding, place)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_wide(stream: BinaryIO, encoding: str, place: Place) -> Iterator[bytes]:
    try:
        with io.TextIOWrapper(stream, encoding, newline="") as reader:
            while text := reader.read(BLOCK_BYTES):
                rest = reader.readline(limits.LINE_BYTES)
                if len(rest) == limits.LINE_BYTES:
                    raise long_line(place)
                yield (text + rest).encode()
    except UnicodeError:
        message = f"The file starts as {encoding.upper()} text, but is cut short or damaged."
        raise place.refusal(message, "Export it again.") from None


def _whole_lines(stream: BinaryIO, place: Place) -> Iterator[bytes]:
    """Looks ahead for the end of each block, so that it is read once and never copied."""
    size = os.fstat(stream.fileno()).st_size
    while (left := size - (start := stream.tell())) > 0:
        if left > BLOCK_BYTES:
            stream.seek(start + BLOCK_BYTES)
            ahead = stream.read(limits.LINE_BYTES)
            if end := re.search(rb"\r*\n|\r", ahead):
                left = BLOCK_BYTES + end.end()
            elif len(ahead) == limits.LINE_BYTES:
                raise long_line(place)
            stream.seek(start)
        if len(block := stream.read(left)) < left:
            raise place.refusal("The file changed while it was being read.", "Wait until it is saved, and try again.")
        yield block.removesuffix(b"\x1a")


def long_line(place: Place, row: int | None = None) -> BookError:
    message = f"A line is longer than the limit of {limits.size(limits.LINE_BYTES)}."
    return place.refusal(message, "Check that the file is a table, with one row a line.", row)


def _from_narrow(source: Iterable[bytes], stated: str | None, place: Place) -> Iterator[bytes]:
    """The first block that goes beyond ASCII decides between UTF-8 and a code page."""
    encoding = None
    for number, block in enumerate(source):
        if block.isascii():
            yield block
            continue
        encoding = encoding or _encoding_of(block, stated, place)
        try:
            text = block.decode(encoding)
            recoded = block if encoding == "utf-8" else text.encode()
        except UnicodeError as error:
            at = getattr(error, "start", 0)
            near = block[block.rfind(b"\n", 0, at) + 1 : at + 20][-50:].decode(errors="replace").splitlines()
            raise place.refusal(
                f"The encoding is not {encoding} throughout: see {quoted(''.join(near[:1]))}.",
                f'{_RESAVE}, or name its code page under [intake] in book.toml, as in encoding = "cp1252".',
                None if number else block.count(b"\n", 0, at) + 1,
            ) from None
        yield recoded


def _encoding_of(block: bytes, stated: str | None, place: Place) -> str:
    text = block.decode(errors="surrogateescape")
    invalid = len(block) - len(text.encode(errors="ignore"))
    if not invalid:
        return "utf-8"
    if stated:
        return stated
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid >= invalid:
        return "utf-8"
    page = codepages.guess(block)
    sample = re.search(r"\w{0,20}[^\x00-\x7f][^,;\t\r\n\"]{0,30}", block.decode(page, "replace"))
    place.tell(
        "warning",
        f"The file is not Unicode, so its encoding is taken to be {page}, which gives {quoted(sample and sample[0])}.",
        f'If that is right, write encoding = "{page}" under [intake] in book.toml. If not, name the right code page.',
    )
    return page
