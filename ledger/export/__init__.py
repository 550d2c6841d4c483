"""Summary entries for the general ledger, in its own chart of accounts."""
