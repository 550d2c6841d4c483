"""A book that is being made up, before it is written to a folder."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date


@dataclass
class Draft:
    sections: list[str] = field(default_factory=list)
    tables: dict[str, list[Mapping[str, object]]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    """Any other file, by its path in the book."""

    def settings(self, toml: str) -> None:
        """Adds whole sections to book.toml."""
        self.sections.append(toml.strip())

    def rows(self, period: date, file: str, rows: Iterable[Mapping[str, object]]) -> None:
        """Adds rows to a file of a period, named like "cashflows-motor". Its columns are all those mentioned."""
        self.tables.setdefault(f"inputs/{period}/{file}.csv", []).extend(rows)

    def files(self) -> dict[str, str]:
        tables = {path: _csv(rows) for path, rows in self.tables.items() if rows}
        return {"book.toml": "\n\n".join(self.sections) + "\n"} | tables | self.texts


def _csv(rows: list[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: str(v).lower() if isinstance(v, bool) else v for name, v in row.items()} for row in rows)
    return text.getvalue()
