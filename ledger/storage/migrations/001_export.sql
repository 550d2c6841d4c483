-- Format 1: what has been sent to the general ledger. Each export has an event, which holds the hash of its rows.
CREATE TABLE exports (
    number INTEGER PRIMARY KEY,
    -- JSON: for each period that it brought up to date, the hashes of that journal and of the mapping.
    periods VARCHAR NOT NULL
);

CREATE TABLE export_lines (
    export INTEGER NOT NULL,
    period DATE NOT NULL,
    step VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    line INTEGER NOT NULL,
    gl_account VARCHAR NOT NULL,
    dimensions MAP(VARCHAR, VARCHAR) NOT NULL,
    amount DECIMAL(18, 3) NOT NULL,
    currency_amount DECIMAL(18, 3) NOT NULL
);
