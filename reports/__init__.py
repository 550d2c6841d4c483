"""Statements and disclosures, read from the journal. Internal: only `ifrs17` is public."""
