"""The mathematics: arrays in, arrays out. Internal: only `ifrs17` is public."""
