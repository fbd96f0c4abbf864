"""`make test` runs a spread of the slowest matrices, and `make test-all` runs all of each."""

import os
import zlib

FULL_MATRIX = os.environ.get("GPUSAT_TEST_ALL") == "1"


def spread(items, label="", parts=3):
    """One item in every `parts`. Tests with other labels are likely to take other items."""
    items = list(items)
    return items if FULL_MATRIX else items[zlib.crc32(str(label).encode()) % parts :: parts]
