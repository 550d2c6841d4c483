import csv
import io

import pytest
from pytest import approx

HORIZONS = (1, 5, 10, 15, 20)
TABLE = {
    "mortality": (4.90, 10.96, 15.50, 18.98, 21.92),
    "longevity": (-6.53, -14.61, -20.66, -25.31, -29.22),
    "expense": (3.27, 7.31, 10.33, 12.65, 14.61),
    "expense_inflation": (0.33, 0.73, 1.03, 1.27, 1.46),
    "lapse_up": (16.34, 36.53, 51.66, 63.27, 73.06),
    "lapse_down": (-16.34, -36.53, -51.66, -63.27, -73.06),
    "lapse_mass": (13.07, 29.22, 41.33, 50.62, 58.45),
    "disability_first_year": (11.44, 25.57, 36.16, 44.29, 51.14),
    "disability": (8.17, 18.27, 25.83, 31.64, 36.53),
    "catastrophe": (0.05, 0.11, 0.15, 0.19, 0.22),
}


@pytest.fixture
def percent(cli):
    def run(options):
        code, out, err = cli("shocks", *options.split(), "--format", "csv")
        assert code == 0, err
        return {(row["line"], row["column"]): 100 * float(row["amount"]) for row in csv.DictReader(io.StringIO(out))}

    return run


@pytest.fixture
def history(tmp_path, monkeypatch):
    rows = (
        f"lapse,{2016 + at},{rate}" for at, rate in enumerate([0.048, 0.052, 0.055, 0.046, 0.05, 0.054, 0.049, 0.051])
    )
    (tmp_path / "lapses.csv").write_text("\n".join(["risk,year,rate", *rows]))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("horizon", HORIZONS)
def test_the_solvency_ii_shocks_at_80_percent(percent, horizon):
    expected = {(risk, "shock"): shocks[HORIZONS.index(horizon)] for risk, shocks in TABLE.items()}
    assert percent(f"--confidence 0.8 --horizon {horizon}") == approx(expected, abs=0.005)


def test_year_by_year(percent):
    found = percent(
        "--confidence 0.75 --horizon 10 --spread exposure_weighted --exposure 100,90,80,70,60,50,40,30,20,10"
    )
    assert [found["lapse_up", key] for key in ("shock", "year_1", "year_10")] == approx([41.40, 8.08, 32.32], abs=0.005)
    assert found["lapse_mass", "year_1"] == approx(0.8 * 16.56, abs=0.005)
    assert ("lapse_mass", "year_2") not in found


def test_from_a_history(percent, history):
    found = percent("--confidence 0.8 --horizon 10 --history lapses.csv")
    assert [found[risk, "shock"] for risk in ("lapse_up", "lapse_down")] == approx([5.978, -5.978], abs=5e-4)
    assert found["mortality", "shock"] == approx(15.50, abs=0.005)


def test_the_equilibrium_shock_of_one_year(percent, history):
    """The logarithms of the rates have a deviation of 0.0600, and exp(0.8416 × 0.0600) is 1.0518."""
    found = percent("--confidence 0.8 --history lapses.csv --calibration equilibrium --exposure 1")
    assert found["lapse_up", "shock"] == approx(5.18, abs=0.2)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--confidence 80", 2, "write 0.8 for 80%"),
        ("--confidence nan", 2, "above 0.5 and below 1"),
        ("--confidence 0.8 --horizon 0", 2, "from 1 to 150"),
        ("--confidence 0.8 --spread level", 2, "--exposure"),
        ("--confidence 0.8 --exposure 1,x", 2, "between commas"),
        ("--confidence 0.8 --history nowhere.csv", 1, "no such file"),
    ],
)
def test_a_wrong_call_is_explained(cli, options, status, message):
    code, out, err = cli("shocks", *options.split())
    assert (code, out) == (status, "")
    assert message in err
