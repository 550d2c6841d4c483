-- Format 1: users and the service. An approval is an event, so that the chain covers it.
CREATE TABLE users (
    name VARCHAR PRIMARY KEY,
    role VARCHAR NOT NULL,
    active BOOLEAN NOT NULL,
    password VARCHAR,
    created VARCHAR NOT NULL
);

-- API tokens, sessions and sign-in links. Only the SHA-256 of each secret is kept.
CREATE TABLE credentials (
    id VARCHAR PRIMARY KEY,
    kind VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,
    owner VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    created VARCHAR NOT NULL,
    expires VARCHAR NOT NULL,
    revoked VARCHAR
);

-- The checks and closes that the service was asked to run.
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY,
    kind VARCHAR NOT NULL,
    author VARCHAR NOT NULL,
    idempotency_key VARCHAR,
    period DATE,
    state VARCHAR NOT NULL,
    created VARCHAR NOT NULL,
    finished VARCHAR,
    inputs VARCHAR NOT NULL,
    closed VARCHAR NOT NULL,
    problems VARCHAR NOT NULL
);
