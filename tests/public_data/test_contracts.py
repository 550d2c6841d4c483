"""De Felice's 2010 profit test, on ISTAT's life table for Italian men in 2002."""

import csv

import pytest

from ifrs17.examples.contracts import CLOSE, endowment
from ifrs17.examples.draft import Draft
from ledger.contracts.projected import projected
from ledger.storage.store import Store
from measurement.projection.options import BENEFITS, values, with_benefits

# Terms of 5, 10, 15 and 20 years, in percent of the premium.
GUARANTEED, BASE = [95.32, 89.71, 84.56, 80.74], [92.78, 88.71, 85.66, 83.48]


def test_the_endowment_example_gives_the_published_guaranteed_and_base_values(public_data, make_book):
    with (public_data / "life" / "sim_sif_2002.csv").open() as file:
        table = [{"table": "men", "age": row["age"], "survivors": row["sim2002"]} for row in csv.DictReader(file)]
    draft = Draft()
    endowment(draft)
    draft.tables[f"inputs/{CLOSE}/mortality.csv"] = table
    book = make_book(draft)
    book.close()
    run = projected(Store(book.path).view().closed(CLOSE)).new_business
    for benefits, published, margin in (("guaranteed", GUARANTEED, 0.2), ("base", BASE, 0.8)):
        found = 100 * values(with_benefits(run, benefits)) @ BENEFITS / run.points.premium
        assert found == pytest.approx(published, abs=margin)
