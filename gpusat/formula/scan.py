"""What the DIMACS reader and its compiled scanner share."""

from typing import NamedTuple

from gpusat.arrays import I32, I64

# Fields of the scanner's state, an int64 array that lasts from chunk to chunk.
POSITION, LINE, MODE, LITERALS, CLAUSES, OPEN, LARGEST, LARGEST_LINE = range(8)
WEIGHTED, WEIGHT, TOP_DIGITS, DIRECTIVES_LEFT, FIELDS = range(8, 13)

# Modes.
LINE_START, IN_LINE, IN_COMMENT = range(3)

# Why the scanner returned. POSITION is then the start of the token in question.
DONE, WORD, DIRECTIVE, TOO_LARGE, TOO_HEAVY = range(5)


class Output(NamedTuple):
    literals: I32
    ends: I64  # the number of literals so far, at each 0
    weights: I64
