"""What the DIMACS reader and its compiled scanner share."""

# Fields of the scanner's state, an int64 array that lasts from chunk to chunk.
POSITION, LINE, MODE, LITERALS, CLAUSES, OPEN, LARGEST, LARGEST_LINE, FIELDS = range(9)

# Modes.
LINE_START, IN_LINE, IN_COMMENT = range(3)

# Why the scanner returned. POSITION is then the start of the token in question.
DONE, WORD, DIRECTIVE, TOO_LARGE = range(4)
