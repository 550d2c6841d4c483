"""What the lists and the bodies of the API have in common."""

from collections.abc import Sequence
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field

from ifrs17.service.queries import Parameters

T = TypeVar("T")


class Page(BaseModel, Generic[T]):
    items: list[T]
    total: int = Field(description="The number of items on all pages.")
    limit: int
    offset: int


class Paging(Parameters):
    limit: int = Field(100, ge=1, le=10_000)
    offset: int = Field(0, ge=0, le=2**31 - 1)

    def of(self, items: Sequence[T]) -> Page[T]:
        return self.holding(items[self.offset : self.offset + self.limit], len(items))

    def holding(self, items: Sequence[T], total: int) -> Page[T]:
        return Page(items=list(items), total=total, limit=self.limit, offset=self.offset)


Paged = Annotated[Paging, Query()]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")
