"""The rows of migrations/001_access.sql. Times are UTC, written so that they sort as text."""

from datetime import date

from sqlmodel import Field, SQLModel


class UserRow(SQLModel, table=True):
    __tablename__ = "users"

    name: str = Field(primary_key=True)
    role: str
    active: bool = True
    password: str | None = None
    created: str


class CredentialRow(SQLModel, table=True):
    __tablename__ = "credentials"

    id: str = Field(primary_key=True)
    kind: str
    digest: str
    owner: str
    label: str
    created: str
    expires: str
    revoked: str | None = None


class JobRow(SQLModel, table=True):
    __tablename__ = "jobs"

    id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    kind: str
    author: str
    idempotency_key: str | None
    period: date | None
    state: str
    created: str
    finished: str | None
    inputs: str
    closed: str
    problems: str
