"""The most that is read. Each limit is far above real use, and is checked before the memory for it is taken."""

MIB = 1 << 20

FILE_BYTES = 128 * 1024 * MIB
STREAMED_ROWS = 2_000_000_000
"""In one file of a table that is read a chunk at a time, as cash flows are."""
HELD_ROWS = 20_000_000
"""In a table that is held in memory whole."""
COLUMNS = 16_384
LINE_BYTES = MIB
CELL_CHARACTERS = 1_000
SMALL_FILE_BYTES = 16 * MIB
"""A settings file, or a text file that is read as a grid."""
UNPACKED_BYTES = 1024 * MIB
SHEET_CELLS = 25_000_000
"""From A1 to the last row and column that hold anything."""
HEADER_WITHIN = 100
NUMBER = 1e18
WHOLE_NUMBER = 1e15
FAULTS = 100
"""Once a file has shown this many errors, the rest of it is not read."""


def size(count: int) -> str:
    return f"{count / (1024 * MIB):,.4g} GiB" if count >= 1024 * MIB else f"{count / MIB:,.4g} MiB"
