"""The book: intake, storage, journal and close. Internal: only `ifrs17` is public."""
