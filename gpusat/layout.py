"""The numbers that kernels and host agree on. CUDA sources get each as a `#define`.

A pack is 32 trials, one bit each. Its state is a column of 32-bit rows: the header below, then
the regions that a program reserves. Changing a purpose or a size here changes every seed's results.
"""

PACK = 32  # trials of one GPU thread
WORD = 512  # trials of one CPU vector
GROUP = 1024  # trials of one warp, which share permutations and schedules
SLOT = 16  # tables hold row * SLOT, which a CPU can use as an address with no shift
BLOCK = 8  # clauses that the sweep looks at together
CELL_BITS = 16  # a start's probabilities are multiples of 2^-CELL_BITS
NUMBER_ROWS = CELL_BITS // 2 * 5  # that hold one such draw
GUARD = 1 << CELL_BITS  # in place of a threshold: see bias.cu

# Header rows.
OPEN = 0  # lanes that were asked for and have no model yet
SOLVED = 1
RANK = 2  # orders a word's models: the sweep at which a search stopped for one, else UNRANKED
LIVE = 3  # the next rows keep a paused search
RANDOM = 4  # four rows
SHARED_RANDOM = 8  # two rows
STEP = 10
COUNTER = 11  # one row for each bit plane of the flip counters
UNRANKED = 0xFFFFFFFF

# A walker is a trial with a thread to itself. Its rows are single numbers.
WALKER_FIELDS = 4  # its 64-bit fields begin at this row, with the flips made
MOST_BREAKS = 63  # higher break counts weigh as much as this one

# Totals, 64 bits each, that kernels add to.
PAUSED = 0  # not zero: launch the same kernel again with `resume` set
FOUND = 1  # under `first_only`, the complement of the lowest trial at which a search stopped
SUCCESSES = 2
FLIPS = 3
DIGEST = 4
GROUP_SUCCESSES = 5  # the next two count only groups that lie wholly in the range
GROUP_SQUARES = 6
LENGTHS = 7  # if asked for, a histogram of the flips that successes took starts here
LENGTH_BITS = 10  # a length keeps this many bits below its leading one
LENGTH_BINS = 40 << LENGTH_BITS

# Purposes of random streams.
FOR_START = 0
FOR_WALK = 1
FOR_ORDER = 2
FOR_SCHEDULE = 3
FOR_FOCUSED = 4
FOR_PROBSAT = 5
FOR_BIAS = 6
FOR_RED2 = 7
FOR_SHORTEN = 8
