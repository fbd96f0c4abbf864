"""The endings of formula files' names, for the readers and the command alike."""

import re

COMPRESSIONS = ".gz", ".bz2", ".xz", ".lzma", ".zst", ".zstd"
# Its first group matches if the name says WCNF.
FORMULA_NAME = re.compile(
    rf"\.(?:(wcnf)|[cxk]nf|dimacs)({'|'.join(map(re.escape, COMPRESSIONS))})?$", re.IGNORECASE
)
