"""The DuckDB file of a book: connections, its format, and what a run stores."""
