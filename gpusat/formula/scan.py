"""What the DIMACS reader and its compiled scanner share."""

from typing import NamedTuple

from gpusat.arrays import I32, I64

# Fields of the scanner's state, an int64 array that lasts from chunk to chunk.
# OPEN: a clause has begun, and its 0 has not come. LARGEST: the highest variable so far.
# TOP_DIGITS: the length of the header's top weight, from which on a WCNF clause is hard.
POSITION, LINE, MODE, LITERALS, CLAUSES, OPEN, LARGEST, LARGEST_LINE = range(8)
WEIGHTED, WEIGHT, TOP_DIGITS, DIRECTIVES_LEFT, FIELDS = range(8, 13)

# Values of MODE.
LINE_START, IN_LINE, IN_COMMENT = range(3)

# Why the scanner returned. POSITION is then the start of the token in question.
DONE, WORD, DIRECTIVE, LITERAL_TOO_LARGE, WEIGHT_TOO_LARGE = range(5)


class Output(NamedTuple):
    literals: I32
    ends: I64  # by clause: where it ends in `literals`
    weights: I64
