"""The key that shares each accident period among groups, and among the book's periods that it spans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from ledger.close.measure import earned
from ledger.close.period import Period
from ledger.intake.arrays import to_numpy, whole
from ledger.intake.locate import flag
from ledger.nonlife.kept import GIVEN
from ledger.nonlife.months import month_after
from ledger.nonlife.origins import FORMS, Origin, parse_origins
from measurement.arrays import Floats, Ints, ratio

_LONG_AGO = -12_000


@dataclass(frozen=True, eq=False)
class Key:
    """A span is the part of an origin that lies in one period of the book, or before the book's opening."""

    shares: Floats
    """Origins × spans × groups. An origin's shares add up to 1, or to 0 if it has no key."""
    middle: Floats
    """Origins × spans: the instant at which their claims count as incurred."""


@dataclass(eq=False)
class Earnings:
    """The premium that the book has earned, measured only if a line asks for it."""

    period: Period

    @cached_property
    def _history(self) -> tuple[Ints, Floats]:
        opening = self.period.settings.opening
        ends, revenue = ([], np.zeros((0, len(self.period.groups)))) if self.period.is_opening else earned(self.period)
        later = [index for index, end in enumerate(ends) if end > opening]
        edges = np.array([_LONG_AGO, month_after(opening), *(month_after(ends[index]) for index in later)])
        return edges, np.vstack([np.zeros(len(self.period.groups)), np.maximum(revenue[later], 0)])

    def by_span(self, origins: Sequence[Origin], valued: int, groups: Ints) -> tuple[Floats, Floats, Floats]:
        """Each span's length in months, its middle, and its earned premium by group."""
        edges, revenue = self._history
        bounds = np.array([(origin.start, min(origin.end, valued)) for origin in origins], np.float64)
        cuts = np.clip(edges, bounds[:, :1], bounds[:, 1:])
        months = np.diff(cuts, axis=1)
        return months, cuts[:, :-1] + months / 2, (months / np.diff(edges))[:, :, None] * revenue[:, groups]

    def by_origin(self, origins: Sequence[Origin], valued: int, groups: Ints) -> dict[Origin, float]:
        """For the origins that lie wholly within the book."""
        months, _, premium = self.by_span(origins, valued, groups)
        return {origin: premium[at].sum() for at, origin in enumerate(origins) if not months[at, 0]}


def key_of(earnings: Earnings, origins: Sequence[Origin], valued: int, groups: Ints, given: pa.Table) -> Key:
    """Rows of `claim_shares` prevail over earned premium. A portfolio with one group needs neither."""
    months, middle, premium = earnings.by_span(origins, valued, groups)
    # The part of an origin before the opening is taken to have earned as the rest of it did.
    premium[:, 0] = premium.sum(axis=1) * ratio(months[:, 0], months[:, 1:].sum(axis=1))[:, None]
    has_earned = premium.sum(axis=(1, 2)) > 0
    weights = _given_weights(earnings.period, origins, groups, given)
    weights[~weights.any(axis=1) & ~has_earned] = len(groups) == 1
    over_time = np.where(has_earned[:, None], premium.sum(axis=2), months)
    key = np.where(weights.sum(axis=1)[:, None, None] > 0, over_time[:, :, None] * weights[:, None, :], premium)
    return Key(ratio(key, key.sum(axis=(1, 2), keepdims=True)), middle)


def _given_weights(period: Period, origins: Sequence[Origin], groups: Ints, rows: pa.Table) -> Floats:
    weights = np.zeros((len(origins), len(groups)))
    if not len(rows):
        return weights
    labels = whole(rows["origin"]).dictionary_encode()
    parsed = parse_origins(labels.dictionary.to_pylist(), origins[0].months)
    places = {origin: at for at, origin in enumerate(origins)}
    named = [places.get(parsed[label], -1) if label in parsed else -2 for label in labels.dictionary.to_pylist()]
    origin, ids = np.array(named)[to_numpy(labels.indices)], period.groups.index(whole(rows["group"]))
    ours, weight = np.isin(ids, groups), to_numpy(rows["weight"])
    flag(period.problems, rows, origin == -2, "origin", "The origin {origin!r} is not an accident period.", FORMS)
    message = "The triangle of {line!r} has no origin {origin!r}, so this share is not used."
    new = to_numpy(rows[GIVEN]) == month_after(period.end)
    flag(
        period.problems,
        rows,
        new & (origin == -1),
        "origin",
        message,
        "Name the origin as the triangle does.",
        "warning",
    )
    message = "{group!r} is not an issued group in the portfolio of line {line!r}."
    flag(period.problems, rows, ~ours, "group", message, "Correct the name, or list the group in `groups`.")
    usable = ours & (origin >= 0)
    np.add.at(weights, (origin[usable], np.searchsorted(groups, ids[usable])), weight[usable])
    message = "Every weight of origin {origin!r} is zero."
    flag(
        period.problems,
        rows,
        usable & (weights.sum(axis=1)[np.maximum(origin, 0)] == 0),
        "weight",
        message,
        "Give one a weight.",
    )
    return weights
