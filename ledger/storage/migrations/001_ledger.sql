-- Format 1. Rows are only ever added to these tables.
CREATE TABLE format (version INTEGER NOT NULL);

CREATE TABLE runs (
    run INTEGER PRIMARY KEY,
    kind VARCHAR NOT NULL,
    start DATE NOT NULL,
    period DATE NOT NULL,
    reverses INTEGER,
    time VARCHAR NOT NULL,
    author VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,
    overrides VARCHAR NOT NULL,
    inputs VARCHAR NOT NULL,
    stamps VARCHAR NOT NULL,
    datasets VARCHAR NOT NULL,
    journal_hash VARCHAR NOT NULL
);

CREATE TABLE events (
    number INTEGER PRIMARY KEY,
    time VARCHAR NOT NULL,
    author VARCHAR NOT NULL,
    action VARCHAR NOT NULL,
    period DATE,
    run INTEGER,
    detail VARCHAR NOT NULL,
    hash VARCHAR NOT NULL
);

CREATE TABLE journal (
    run INTEGER NOT NULL,
    period DATE NOT NULL,
    entry INTEGER NOT NULL,
    line INTEGER NOT NULL,
    "group" VARCHAR NOT NULL,
    portfolio VARCHAR NOT NULL,
    segment VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    held BOOLEAN NOT NULL,
    step VARCHAR NOT NULL,
    detail VARCHAR NOT NULL,
    component VARCHAR NOT NULL,
    account VARCHAR NOT NULL,
    amount DECIMAL(18, 3) NOT NULL,
    currency VARCHAR NOT NULL,
    currency_amount DECIMAL(18, 3) NOT NULL
);

-- Inputs, projections and balances are compressed Arrow streams, each under the SHA-256 of its bytes. This says which
-- run first stored each. The bytes are in a table of that run's own, such as stored.run_7 (hash, piece, data),
-- because DuckDB writes a table's last 122,880 rows again when it adds to them: the whole book, at every close.
CREATE TABLE blobs (hash VARCHAR PRIMARY KEY, run INTEGER NOT NULL);
CREATE SCHEMA stored;
