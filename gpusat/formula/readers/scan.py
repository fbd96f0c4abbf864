"""What the DIMACS reader and its compiled scanner share."""

from typing import NamedTuple

from gpusat.program.arrays import I32, I64, U8

# Fields of the scanner's state, an int64 array that lasts from chunk to chunk.
# OPEN: how far the present clause has come. LARGEST: the highest variable so far.
# WEIGHT: that of the present WCNF clause; in CNF its kind, plus its bound times KINDS.
# TOP_DIGITS: the length of the header's top weight, from which on a WCNF clause is hard.
POSITION, LINE, MODE, LITERALS, CLAUSES, OPEN, LARGEST, LARGEST_LINE = range(8)
WEIGHTED, WEIGHT, TOP_DIGITS, MARKS_LEFT, HAS_HEADER = range(8, 13)
WEIGHT_READER, WEIGHT_ARGUMENTS, FIELDS = range(13, 16)  # the `native.Call` of `read_weight`

# Values of MODE. AT_BOUND: a constraint's bound comes next. PAST_BOUND: one has ended a constraint.
LINE_START, IN_LINE, IN_COMMENT, AT_BOUND, PAST_BOUND = range(5)

# Values of OPEN.
CLOSED, HAS_LITERALS, HAS_WEIGHT = range(3)

# Kinds of CNF line: a clause, then `x`, `n`, `k`, `d`, `g`, `>=` and `<=`.
CLAUSE, XOR, NOT_ALL_EQUAL, AT_LEAST, SIGNED, GLOBAL, ENDS_AT_LEAST, ENDS_AT_MOST = range(8)
KINDS = 8
LARGEST_BOUND = 1 << 40  # a larger one means the same

# Why the scanner returned. POSITION is then the start of the token in question.
DONE, WORD, MARK, LITERAL_TOO_LARGE, WEIGHT_TOO_LARGE = range(5)
MISSING_ZERO, STRAY_ZERO, SHARED_LINE, MISSING_BOUND, AFTER_BOUND = range(5, 10)

LONGEST_NUMBER = 1000  # characters
MOST_DIGITS = 2 * LONGEST_NUMBER  # of a weight, once its exponent of up to 999 is written out
KEYWORD_LETTERS = 7  # as many as fit in a positive int64


class Output(NamedTuple):
    literals: I32
    ends: I64  # by clause: where it ends in `literals`
    weights: I64


class Tables(NamedTuple):
    # The first letters of each word that may begin a mark: packed, ascending, and then a stop.
    keywords: I64
    top: U8  # the top weight's digits
    digits: U8  # room to write out a weight such as 1e6
