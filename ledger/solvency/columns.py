"""Columns of the input tables as arrays."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ledger.intake.arrays import nulls, to_numpy, whole
from ledger.intake.locate import flag
from measurement.arrays import Flags, Floats, Ints
from measurement.time import years
from rules.problems import Problems
from rules.solvency.holdings import NO_RATING, credit_step

Texts = NDArray[np.str_]


def texts(rows: pa.Table, column: str) -> Texts:
    """With "" for a blank."""
    coded = whole(rows[column]).dictionary_encode()
    values: Texts = np.array([*coded.dictionary.to_pylist(), ""])[to_numpy(coded.indices, -1)]
    return values


def numbers(rows: pa.Table, column: str) -> Floats:
    """With NaN for a blank. A boolean is 0 or 1, and a date its day."""
    return np.where(nulls(rows[column]), np.nan, to_numpy(rows[column]).astype(np.float64))


def terms(days: Floats, closing: int) -> Floats:
    """Years after the closing date."""
    known = ~np.isnan(days)
    return np.where(known, years(np.where(known, days, closing).astype(np.int64)) - years(closing), np.nan)


def places(values: Texts, choices: Sequence[str]) -> Ints:
    """Each value's place among the choices, or −1."""
    distinct, which = np.unique(values, return_inverse=True)
    known = {choice: place for place, choice in enumerate(choices)}
    return np.array([known.get(value, -1) for value in distinct.tolist()], np.int64)[which]


def named(*values: Texts) -> list[str]:
    """The distinct values that are not blank."""
    return [value for value in np.unique(np.concatenate(values)).tolist() if value]


def credit_steps(ratings: Texts) -> tuple[Ints, Flags]:
    """The steps, and which ratings are not understood."""
    distinct, which = np.unique(ratings, return_inverse=True)
    steps = [credit_step(rating) for rating in distinct.tolist()]
    found = np.array([NO_RATING if step is None else step for step in steps], np.int64)[which]
    return found, (found == NO_RATING) & (ratings != "")


def check_ratings(problems: Problems, rows: pa.Table) -> None:
    remedy = "Write a credit quality step from 0 to 6, a long-term rating such as AA- or Baa2, or unrated."
    flag(problems, rows, credit_steps(texts(rows, "rating"))[1], "rating", "{rating!r} is not a rating.", remedy)
