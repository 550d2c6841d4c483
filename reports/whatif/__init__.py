"""Reports on closes that post nothing."""
