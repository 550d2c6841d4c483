"""The tests that place a contract in a group."""
