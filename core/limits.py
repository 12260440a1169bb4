"""The largest inputs that are accepted. Each limit is far above what a lab has."""

MOST_BANDS = 100
# The files in one folder, and the recordings behind one path.
MOST_FILES = 50_000
MOST_PARTICIPANTS = 100_000
# What a workbook may unpack to.
MOST_WORKBOOK_BYTES = 500 * 10**6


def most_unpacked_bytes(packed_bytes: int) -> int:
    """Return what a packed file of this size may unpack to. EEG shrinks far less than that."""
    return max(100 * packed_bytes, 250 * 10**6)
