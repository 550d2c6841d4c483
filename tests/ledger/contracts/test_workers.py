"""The projection and the life simulation on threads and on a Dask cluster on loopback."""

import pytest
from distributed import LocalCluster

from ifrs17.examples import contracts, risk
from ifrs17.examples.draft import Draft
from ledger.storage.store import Store
from measurement.projection import run

SETTINGS = """
[contracts]
scenarios = 40

[risk_adjustment]
method = "value_at_risk"
distribution = "simulated"
simulations = 1500
lapse_volatility = 0.2
expense_volatility = 0.05
"""


@pytest.mark.filterwarnings("ignore")
def test_contracts_are_projected_and_simulated_in_parts_to_the_same_journal(make_book, monkeypatch):
    monkeypatch.setattr(run, "_WORTH_SENDING", 0)
    draft = Draft()
    contracts.endowment(draft)
    draft.rows(risk.CLOSE, "risk_deaths", risk.population())
    draft.texts[f"inputs/{risk.CLOSE}/settings.toml"] = SETTINGS

    def journal(**where):
        book, parts = make_book(draft), {}
        book._progress = lambda label, done, total: parts.update({label.partition(": ")[2]: done})
        book.close(**where)
        assert parts["Projecting contracts"] == 4
        assert parts["Simulating the risk adjustment at the closing date"] == 3
        return Store(book.path).view().query("FROM journal ORDER BY run, line")

    alone = journal(workers=1)
    assert journal(workers=2) == alone
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, processes=False, dashboard_address=None, silence_logs=50, **loopback) as cluster:
        assert journal(scheduler=cluster.scheduler_address) == alone
        done = {name.strip("_") for name in cluster.scheduler.task_prefixes}
    assert {"unit_values", "rows", "yearly", "simulate_block"} <= done
