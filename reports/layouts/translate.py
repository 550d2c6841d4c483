"""Puts a report's titles, labels and notes into a layout's words."""

from dataclasses import replace

from reports.model import Chart, Column, Line, Listing, Part, Report, Statement
from reports.style import Style


def translated(report: Report, style: Style) -> Report:
    """A label that its key repeats, as in `portfolio:Property`, is a name of the user's and stays as it is."""
    say = style.say

    def is_name(item: Line | Column) -> bool:
        return item.key == item.label or item.key.endswith(f":{item.label}")

    def label(item: Line | Column) -> str:
        return item.label if is_name(item) else say(item.label)

    tables = [one for one in report.parts if isinstance(one, Statement)]
    names = {line.label: line.label for table in tables for line in table.lines if is_name(line)}

    def part(one: Part) -> Part:
        if isinstance(one, Chart):
            series = {names.get(name) or say(name): values for name, values in one.series.items()}
            labels = [names.get(text) or say(text) for text in one.labels]
            return replace(one, title=say(one.title), when=say(one.when), labels=labels, series=series)
        columns = [replace(column, label=label(column)) for column in one.columns]
        if isinstance(one, Listing):
            return replace(one, title=phrases(one.title), columns=columns)
        lines = [
            replace(
                line,
                label=label(line),
                values={key: say(value) if isinstance(value, str) else value for key, value in line.values.items()},
            )
            for line in one.lines
        ]
        return replace(one, title=phrases(one.title), when=phrases(one.when), columns=columns, lines=lines)

    def phrases(text: str) -> str:
        return " · ".join(piece if piece in style.names else say(piece) for piece in text.split(" · "))

    notes = [say(note) for note in report.notes]
    parts = [part(one) for one in report.parts]
    return replace(
        report, title=say(report.title), subtitle=phrases(report.subtitle), notes=notes, parts=parts, style=style
    )
