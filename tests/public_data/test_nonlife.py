import csv
import io

import pytest


def totals(cli, file, *options):
    code, out, _ = cli("reserve", str(file), *options, "--format", "csv")
    assert code == 0
    return {row["column"]: float(row["amount"]) for row in csv.DictReader(io.StringIO(out)) if row["line"] == "total"}


def test_mack_gives_every_published_figure(public_data, cli):
    folder = public_data / "triangles"
    published = list(csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines()))
    assert published
    for row in published:
        found = totals(cli, folder / f"{row['triangle']}.csv", "--method", "mack")
        assert found[row["column"]] == pytest.approx(float(row["amount"]), abs=1), row


def test_the_bootstrap_of_taylor_and_ashe_agrees_with_chainladder_python(public_data, cli):
    found = totals(cli, public_data / "triangles/genins.csv", "--method", "bootstrap", "--simulations", "100000")
    assert found["reserve"] == pytest.approx(18.85e6, rel=0.005)
    assert found["standard_error"] == pytest.approx(2.97e6, rel=0.02)
