"""The statements and records that are read straight from the journal."""
