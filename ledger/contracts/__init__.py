"""From a policy extract to groups and cash flows."""
