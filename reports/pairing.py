"""The lines of two versions of a statement, matched by their keys."""

from collections.abc import Iterator
from dataclasses import replace

from reports.model import Line, Statement


def paired(first: Statement, second: Statement) -> Iterator[tuple[Line, Line | None, Line | None]]:
    """Each line of either, in their order, and then as each has it. A line that is nil may be in only one."""
    ones, twos = ({line.key: line for line in statement.lines} for statement in (first, second))
    order, at = list(ones), 0
    for key in twos:
        if key not in ones:
            order.insert(at, key)
        at = order.index(key) + 1
    for key in order:
        present = [lines[key] for lines in (ones, twos) if key in lines]
        adds = list(dict.fromkeys(name for line in present for name in line.adds))
        subtracts = list(dict.fromkeys(name for line in present for name in line.subtracts))
        yield replace(present[0], adds=adds, subtracts=subtracts), ones.get(key), twos.get(key)
