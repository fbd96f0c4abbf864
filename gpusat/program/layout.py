"""The numbers that kernels and host agree on. CUDA sources get each as a `#define`.

Trials are bit-sliced: a pack is 32 trials, each one bit (a lane) of a 32-bit row. A pack's state is
a column of rows: the header below, then the regions that a program reserves. Changing a stream's
purpose or a size here changes every seed's results.
"""

PACK = 32  # trials of one GPU thread
WORD = 512  # trials of one CPU vector
GROUP = 1024  # trials of one warp, which share permutations and schedules
SLOT = 16  # tables store row * SLOT, which is the row's offset in a CPU's state
BLOCK = 8  # clauses that the sweeping walk tests together, with at most one flip in each lane
PROBABILITY_BITS = 16  # a biased start's probabilities are fixed-point, with this many bits
NUMBER_ROWS = PROBABILITY_BITS // 2 * 5  # of a random draw in bias.cu: five for each base-4 digit
GUARD = 1 << PROBABILITY_BITS  # a threshold that no draw reaches; marks a guard step in bias.cu

# Header rows.
OPEN = 0  # lanes that were asked for and have no model yet
SOLVED = 1  # lanes that have a model
RANK = 2  # the sweep at which a search stopped with a model, else UNRANKED; lowest in a word wins
LIVE = 3  # lanes still searching; this row and the next ones are the state of a paused search
RANDOM = 4  # the pack's stream: four rows
SHARED_RANDOM = 8  # the group's stream: two rows
STEP = 10  # sweeps done by focused search or annealing
COUNTER = 11  # one row for each bit plane of the flip counters
UNRANKED = 0xFFFFFFFF

# A walker is a trial with a thread to itself. Its rows are single numbers.
WALKER_FIELDS = 4  # the first row of its 64-bit fields; the first of those counts its flips
UNSATISFIED = 5  # the field that counts its false clauses
MOST_BREAKS = 63  # in probsat, higher break counts weigh as much as this one

# The rules of ddfw.
CANDIDATES = 64  # improving variables compared for one flip, so that large formulas stay fast
AGE_OFFSET = 10  # they are compared by score * (flips since the last own flip + AGE_OFFSET),
MOST_AGE = 255  # with no more flips counted than this
DONOR_LITERALS = 2  # literals of the false clause whose other clauses are examined as donors
DONOR_WINDOW = 16  # clauses examined for each of those
RANDOM_DONOR_ODDS = 4  # one transfer in this many ignores the neighbours; a power of two
DONOR_TRIES = 16  # random clauses drawn, until one has at least the base weight
DONOR_SHARE, BASE_SHARE = 3, 2  # a transfer, in twentieths of the donor's and the base weight
MOST_MINIMA = 64  # local minima in a row before a flip is forced

# The thresholds of anneal: an exponential draw, in units of ln 2, times a temperature.
QUANTILES = 1024  # in the table of the draw's fractional part; a power of two
FRACTION_BITS = 26  # of that draw
TEMPERATURE_BITS = 14  # a table of temperatures holds T ln 2, with this many fractional bits

# The tables of couplings.cu. A sum is kept in the first of these numbers of planes that holds it.
TINY_SUM, SMALL_SUM, MEDIUM_SUM, LARGE_SUM = 3, 6, 11, 24
TINY_CHUNK, FULL_CHUNK = 4, 8  # inputs that are added at a time: to a tiny sum, and to the others
HAS_FACTORS, ENDS_PLANE, ENDS_SUM = 1, 2, 4  # flags in the low bits of a chunk's first slot
SHORT_FRACTION_BITS = 10  # of its exponential draws, so that a threshold is a 32-bit product

# Totals, 64 bits each, that kernels add to.
PAUSED = 0  # not zero: launch the same kernel again with `resume` set
FOUND = 1  # under `first_only`, the complement of the lowest trial at which a search stopped
SUCCESSES = 2
FLIPS = 3
DIGEST = 4
GROUP_SUCCESSES = 5  # successes in the groups that lie wholly in the range
GROUP_SQUARES = 6  # the sum of their squares, by group, for the variance between groups
LEAST_COST = 7  # CEILING minus the least cost of a feasible assignment; zero if there is none
BEST_TRIAL = 8  # CEILING minus the lowest trial that has that cost
CEILING = (1 << 63) - 1  # above every cost and trial, so that a maximum can find a minimum
GATHERED = 9  # the records that gather.cu has written, after the other totals
LENGTHS = 10  # if asked for, a histogram of the flips that successes took starts here
LENGTH_BITS = 10  # a length keeps this many bits below its leading one
LENGTH_BINS = 40 << LENGTH_BITS

# Purposes: each is hashed into a random stream's first state, to keep the streams independent.
FOR_START = 0
FOR_WALK = 1
FOR_ORDER = 2
FOR_SCHEDULE = 3
FOR_FOCUSED = 4
FOR_PROBSAT = 5
FOR_BIAS = 6
FOR_RED2 = 7
FOR_SHORTEN = 8
FOR_DDFW = 9
FOR_ANNEAL = 10
FOR_QUANTILE = 11
FOR_CLEARING = 12
FOR_COUPLINGS = 13
FOR_MULTIPLIER = 14
