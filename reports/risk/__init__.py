"""The risk adjustment's report."""
