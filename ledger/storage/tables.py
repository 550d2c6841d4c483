"""The ledger's own records, for writing. The migrations create the tables, and bulk rows go in as Arrow."""

from datetime import date

from sqlmodel import Field, SQLModel


class RunRow(SQLModel, table=True):
    __tablename__ = "runs"

    run: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    kind: str
    start: date
    period: date
    reverses: int | None
    time: str
    author: str
    version: str
    settings: str
    overrides: str
    inputs: str
    stamps: str
    datasets: str
    journal_hash: str


class EventRow(SQLModel, table=True):
    __tablename__ = "events"

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    time: str
    author: str
    action: str
    period: date | None
    run: int | None
    detail: str
    hash: str
