"""Arithmetic that remembers itself, so that a rule can be shown with its numbers put in."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import pyarrow as pa

Kind = Literal["money", "units", "factor"]
_SUM, _PRODUCT, _ATOM = range(3)


@dataclass(frozen=True, eq=False)
class Term:
    """A named number: the sum of its `rows`, the result of its own `formula`, or a fact from its `sources`."""

    label: str
    value: float
    kind: Kind = "money"
    rows: pa.Table | None = None
    sources: Sequence[pa.Table] = ()
    formula: "Formula | None" = None


@dataclass(frozen=True, eq=False)
class Formula:
    value: float
    tokens: tuple[str | Term, ...]
    binding: int = _ATOM

    @classmethod
    def of(cls, term: Term) -> "Formula":
        return cls(term.value, (term,))

    def named(self, label: str, kind: Kind = "money") -> "Formula":
        """As one number in a larger formula, worked out on a line of its own."""
        return Formula.of(Term(label, self.value, kind, formula=self)) if self.tokens else self

    def _within(self, binding: int) -> tuple[str | Term, ...]:
        return ("(", *self.tokens, ")") if self.binding < binding else self.tokens or ("0",)

    def __neg__(self) -> "Formula":
        return Formula(-self.value, ("−", *self._within(_PRODUCT)), _SUM) if self.tokens else self

    def __add__(self, other: "Formula") -> "Formula":
        if not (self.tokens and other.tokens):
            return self if self.tokens else other
        joined = (" − ", *other.tokens[1:]) if other.tokens[0] == "−" else (" + ", *other.tokens)
        return Formula(self.value + other.value, (*self.tokens, *joined), _SUM)

    def __sub__(self, other: "Formula") -> "Formula":
        return self + -other

    def __mul__(self, other: "Formula") -> "Formula":
        if not (self.tokens and other.tokens):
            return NIL
        return Formula(self.value * other.value, (*self._within(_PRODUCT), " × ", *other._within(_PRODUCT)), _PRODUCT)

    def __truediv__(self, other: "Formula") -> "Formula":
        if not (self.tokens and other.value):
            return NIL
        return Formula(self.value / other.value, (*self._within(_PRODUCT), " / ", *other._within(_ATOM)), _PRODUCT)

    def terms(self) -> Iterator[Term]:
        """Each term after those that it is worked out from."""
        for token in self.tokens:
            if isinstance(token, Term):
                yield from token.formula.terms() if token.formula else ()
                yield token

    def written(self, write: Callable[[Term], str]) -> str:
        def number(term: Term, place: int) -> str:
            if term.value >= 0:
                return write(term)
            return f"(−{write(term)})" if place else f"−{write(term)}"

        return "".join(t if isinstance(t, str) else number(t, n) for n, t in enumerate(self.tokens)) or "0"


NIL = Formula(0.0, ())
"""Nothing: it drops out of sums, so that a formula shows only what the group has."""
ONE = Formula(1.0, ("1",))


def number(label: str, value: float, kind: Kind = "money", *sources: pa.Table) -> Formula:
    return Formula.of(Term(label, float(value), kind, sources=sources)) if value else NIL


def total(parts: Iterable[Formula]) -> Formula:
    return sum(parts, NIL)


def _choice(name: str, value: float, one: Formula, other: Formula) -> Formula:
    if not (one.tokens or other.tokens):
        return NIL
    return Formula(value, (f"{name}(", *one._within(_SUM), "; ", *other._within(_SUM), ")"))


def larger(one: Formula, other: Formula = NIL) -> Formula:
    return _choice("max", max(one.value, other.value), one, other)


def smaller(one: Formula, other: Formula = NIL) -> Formula:
    return _choice("min", min(one.value, other.value), one, other)
