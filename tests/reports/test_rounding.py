"""Amounts in thousands or millions still add up."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from reports.model import Chart, Column, Line, Report, Statement
from reports.rounding import rounded
from reports.style import Style

THOUSANDS = Style(scale=1000, decimals=0)


def table(items):
    """The items, with a subtotal of the first two rows, a total row and a total column."""
    items = np.vstack([items, items[:2].sum(0), items.sum(0)])
    items = np.column_stack([items, items.sum(1)])
    rows, columns = ([str(n) for n in range(size)] for size in items.shape)
    adds = {rows[-2]: rows[:2], rows[-1]: rows[2:-1]}
    lines = [
        Line(
            key, "", dict(zip(columns, values, strict=True)), "total" if key in adds else "item", adds=adds.get(key, ())
        )
        for key, values in zip(rows, items.tolist(), strict=True)
    ]
    return Statement(
        "", [*(Column(key, "") for key in columns[:-1]), Column(columns[-1], "", adds=columns[:-1])], lines
    )


def grid(statement):
    return np.array([list(line.values.values()) for line in statement.lines])


def shown(statement, style=THOUSANDS):
    return grid(rounded([Report("", [statement], style=style)])[0].parts[0])


@settings(max_examples=40)
@given(arrays(np.int64, (5, 3), elements=st.integers(-(10**7), 10**7)))
@example(np.random.default_rng(1).integers(-(10**7), 10**7, (60, 8)))
def test_every_row_and_column_adds_up_and_no_figure_moves_a_whole_step(cents):
    statement = table(cents / 100)
    found = shown(statement)
    assert not (found % 1000).any()
    assert np.abs(found - grid(statement)).max() < 1000
    assert (grid(table(found[:-2, :-1])) == found).all()


def test_an_item_gives_way_before_a_total():
    assert shown(table(np.array([[1400.0], [1450], [1300]])))[:, 0].tolist() == [1000, 2000, 1000, 3000, 4000]


def test_an_amount_reads_the_same_in_every_report():
    first, second = table(np.array([[1400.0], [1450], [1300]])), table(np.array([[1450.0], [2000], [7000]]))
    one, other = (
        grid(report.parts[0]) for report in rounded([Report("", [s], style=THOUSANDS) for s in (first, second)])
    )
    assert one[1, 0] == other[0, 0]


def test_amounts_that_are_whole_cents_stay_as_they_are_however_large():
    cents = np.random.default_rng(1).integers(10**9, 10**13, (40, 2))
    exact, fractions = table(cents / 100), table(np.array([[0.004], [0.004], [0.004]]))
    report = rounded([Report("", [exact, fractions], style=Style(decimals=2))])[0]
    assert (np.rint(grid(report.parts[0]) * 100) == grid(table(cents))).all()


def test_the_bars_of_a_waterfall_add_up():
    chart = Chart("waterfall", "", "abcd", {"": [1400.0, 1400, 1400, 4200]}, (0, 3))
    *bars, total = rounded([Report("", [chart], style=THOUSANDS)])[0].parts[0].series[""]
    assert sum(bars) == total == 4000


def test_figures_are_written_as_an_accountant_writes_them():
    amounts = (1_234_500, -2_500, 400, -400, None)
    assert [THOUSANDS.write(amount, "money") for amount in amounts] == ["1,235", "(3)", "–", "–", ""]
    italian = Style(thousands=".", point=",")
    assert [italian.write(-1234.5, "money"), italian.write(0.0345, "fraction")] == ["(1.234,50)", "3,45%"]
