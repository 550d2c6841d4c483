"""The curves of a book, by name and date."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_arrow, to_numpy
from ledger.storage.blobs import table_of
from measurement.curves import Curve
from measurement.models.yields import History
from measurement.time import to_date, to_day


def split(rows: pa.Table) -> dict[tuple[str, date], np.ndarray]:
    """The places of each curve's rows in a table, in order of term."""
    coded = rows["curve"].combine_chunks().dictionary_encode()
    names, codes, days = coded.dictionary.to_pylist(), to_numpy(coded.indices), to_numpy(rows["date"])
    order = np.lexsort((to_numpy(rows["term"]), days, codes))
    starts = np.flatnonzero((np.diff(codes[order]) != 0) | (np.diff(days[order]) != 0)) + 1
    return {(names[codes[own[0]]], to_date(days[own[0]])): own for own in np.split(order, starts) if len(own)}


class Curves:
    def __init__(self, curves: dict[str, dict[date, Curve]] | None = None) -> None:
        self._curves = curves or {}

    @classmethod
    def of(cls, rows: pa.Table) -> "Curves":
        curves, terms, rates = cls(), to_numpy(rows["term"]), to_numpy(rows["rate"])
        for (name, day), own in split(rows).items():
            curves.add(name, day, Curve(terms[own], rates[own]))
        return curves

    def copy(self) -> "Curves":
        return Curves({name: dict(dated) for name, dated in self._curves.items()})

    @property
    def names(self) -> list[str]:
        return sorted(self._curves)

    def dates(self, name: str) -> list[date]:
        return sorted(self._curves.get(name, ()))

    def get(self, name: str, day: date) -> Curve | None:
        return self._curves.get(name, {}).get(day)

    def latest(self, name: str, day: date) -> Curve | None:
        earlier = [known for known in self.dates(name) if known <= day]
        return self._curves[name][earlier[-1]] if earlier else None

    def add(self, name: str, day: date, curve: Curve) -> None:
        """Takes the place of any curve of the same name and date."""
        self._curves.setdefault(name, {})[day] = curve

    def history(self, names: Iterable[str]) -> History:
        """Each name is numbered by its place among those given."""
        dated = (self._curves.get(name, {}) for name in names)
        return History.of({(number, to_day(day)): own[day] for number, own in enumerate(dated) for day in own})

    @property
    def table(self) -> pa.Table:
        every = [(name, day, self._curves[name][day]) for name in self.names for day in self.dates(name)]
        sizes = np.array([len(curve.terms) for _, _, curve in every], np.int64)
        days = np.array([to_day(day) for _, day, _ in every], np.int32)
        names = table_of({"curve": [name for name, _, _ in every]})["curve"]
        return table_of(
            {
                "curve": names.take(to_arrow(np.repeat(np.arange(len(every)), sizes))),
                "date": to_arrow(np.repeat(days, sizes), kind=pa.date32()),
                "term": np.concatenate([np.zeros(0), *(curve.terms for _, _, curve in every)]),
                "rate": np.concatenate([np.zeros(0), *(curve.rates for _, _, curve in every)]),
            }
        )
