"""Small books written as text, and their reports as plain figures."""

import csv
import shutil
from functools import cache
from pathlib import Path
from textwrap import dedent

import ifrs17

SETTINGS = 'entity = "Test"\ncurrency = "EUR"\nopening = 2024-12-31\n'
ENDS = ("2025-12-31", "2026-12-31", "2027-12-31")


def files(settings="", rate=0.0, ends=ENDS, **tables):
    """Tables are named like `cashflows_1` for the first period and `balances_0` for the opening folder.

    Unless `rate` is None, each period also gets the flat curve "base".
    """
    book = {"book.toml": SETTINGS + dedent(settings)}
    folders = ("2024-12-31", *ends)
    for name, text in tables.items():
        table, _, number = name.rpartition("_")
        book[f"inputs/{folders[int(number)]}/{table}.csv"] = dedent(text).strip() + "\n"
    has_opening = any(name.endswith("_0") for name in tables)
    for number, day in enumerate(folders if rate is not None else ()):
        path = f"inputs/{folders[number if has_opening else max(number, 1)]}/curves-base.csv"
        book[path] = book.get(path, "curve,date,term,rate\n") + f"base,{day},1,{rate}\n"
    return book


class Figures(dict):
    def __missing__(self, key):
        return self[key, "total"] if isinstance(key, str) else 0.0


def figures(book, name, period=None, **filters):
    """By (line, column), or by line alone for the total. A figure that is left out is zero."""
    rows = book.report(name, period, **filters)
    return Figures(zip(zip(rows["line"], rows["column"], strict=True), rows["amount"], strict=True))


def errors(book):
    return [problem for problem in book.check() if problem.severity == "error"]


def warnings(book):
    return " ".join(str(problem) for problem in book.check() if problem.severity == "warning")


def edit(book, file, old, new):
    path = book.path / file
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def copy(source, target):
    """A book's files, without their permissions."""
    for path in filter(Path.is_file, source.rglob("*")):
        (target / path.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target / path.relative_to(source))
    return ifrs17.Book(target)


def differences(case, folder):
    """Where a case's reports differ from its expected.csv, in which `a+b` means a sum."""
    book = copy(case, folder)
    book.close()
    report = cache(
        lambda name, period, group, held: figures(book, name, period, group=group or None, held=held == "true")
    )
    expected = list(csv.DictReader((case / "expected.csv").read_text().splitlines()))
    assert expected
    wrong = []
    for row in expected:
        found = report(row["report"], row["period"], row["group"], row["held"])
        amount = sum(found[line, column] for line in row["line"].split("+") for column in row["column"].split("+"))
        if not abs(amount - float(row["amount"])) <= float(row["tolerance"]):
            wrong.append((row, amount))
    return wrong


def groups(*names, **terms):
    """A `groups` table in which all have the same terms."""
    terms = {"portfolio": "P", "model": "GM", "recognised": "2025-01-01", "curve": "base"} | terms
    return "\n".join([",".join(["group", *terms]), *(",".join([name, *map(str, terms.values())]) for name in names)])


def flows(group, step="new_business", **kinds):
    """A `cashflows` table. Each kind maps dates to amounts, and a date may be a pair: paid, incurred."""
    rows = (
        f"{group},{step},{kind},{','.join(when) if isinstance(when, tuple) else f'{when},'},{amount}"
        for kind, amounts in kinds.items()
        for when, amount in amounts.items()
    )
    return "\n".join(["group,step,kind,date,incurred,amount", *rows])


def cash(group, **kinds):
    """An `actuals` table, in the same form."""
    return flows(group, "", **kinds).replace("group,step,", "group,").replace(f"\n{group},,", f"\n{group},")
