"""Each kernel's own parameters, declared once. A test checks its CUDA and Numba twins against them.

Every kernel first takes the launch fields, the state and the totals. An `int` is 32 bits in CUDA,
and an array is a read-only table. A name that ends in `_row` is where a region of the state begins.
Clause c is `literals[starts[c]:starts[c + 1]]`, and the occurrence list of literal x is
`occurs[first[x]:first[x + 1]]`. For `others` and the `wide_` tables, see kernels/neighbours.cuh.
"""

from typing import NamedTuple, TypeAlias

from gpusat.program.arrays import I32, I64, U32, Array


class Start(NamedTuple):
    values_row: int


class Bias(NamedTuple):
    thresholds: I32
    starts: I32
    literals: I32
    steps: int
    purpose: int
    values_row: int
    number_row: int


class Shuffle(NamedTuple):
    variables: I32
    shuffled: int
    order_row: int


class Walk(NamedTuple):
    segments: I32
    segment_count: int
    columns: Array
    values_row: int
    choice_row: int
    most_bits: int
    one_flip: int


class WalkRandom(NamedTuple):
    starts: I32
    literals: I32
    m: int
    turns: int
    mixed_widths: int
    values_row: int
    choice_row: int
    most_bits: int
    one_flip: int


class WalkCsp(NamedTuple):
    constraints: I32
    m: int
    starts: I32
    literals: I32
    variable_rows: I32
    d: int
    values_row: int
    drawn_row: int
    choice_row: int
    most_bits: int


class Modify(NamedTuple):
    first: I32
    others: Array
    wide_first: I32
    wide_clauses: I32
    order_row: int
    given: int
    guess_row: int
    values_row: int
    false_row: int


class Propagate(NamedTuple):
    first: I32
    others: Array
    wide_first: I32
    wide_clauses: I32
    order_row: int
    values_row: int
    false_row: int
    saved_row: int
    retry: int
    given_row: int
    snapshot_row: int


class Shorten(NamedTuple):
    starts: I32
    literals: I32
    m: int
    first: I32
    occurs: I32
    length: int
    order_row: int
    guess_row: int
    values_row: int
    fixed_row: int
    cut_row: int
    false_row: int


class Focused(NamedTuple):
    first: I32
    others: Array
    wide_first: I32
    wide_clauses: I32
    order: I32
    chances: U32
    sweeps: int
    values_row: int
    false_row: int


class Probsat(NamedTuple):
    starts: I32
    literals: I32
    m: int
    first: I32
    occurs: I32
    weights: U32
    at_random: int
    values_row: int
    breaks_row: int
    counters_row: int
    ring_row: int
    ring_mask: int


class Ddfw(NamedTuple):
    starts: I32
    literals: I32
    m: int
    first: I32
    occurs: I32
    base: int
    count_bits: int
    sums_fit: int
    values_row: int
    clauses_row: int


class Anneal(NamedTuple):
    circuits: I32
    quantiles: U32
    temperatures: U32
    levels: int
    sweeps: int
    scratch: int
    values_row: int
    false_row: int


class Couplings(NamedTuple):
    heads: I32
    chunks: I32
    order: I32
    classes: I32
    colours: int
    quantiles: U32
    temperatures: U32
    levels: int
    sweeps: int
    lazy: int
    uphill: int  # if not 0, the rule is quasi-greedy: see sums.cuh
    cubic: int  # the rule is that, and each variable is in three unit terms of three variables
    initial: U32
    initial_words: int
    values_row: int
    spins_row: int


class Cost(NamedTuple):
    starts: I32
    literals: I32
    m: int
    weights: I64
    cost_planes: int
    target_low: int
    target_high: int
    values_row: int
    sum_row: int
    least_row: int


class Best(NamedTuple):
    least_row: int


class Check(NamedTuple):
    starts: I32
    literals: I32
    m: int
    values_row: int
    result_row: int


class Gather(NamedTuple):
    result_row: int
    block_row: int


class Tally(NamedTuple):
    result_row: int


class TallyWalkers(NamedTuple):
    values_row: int


Arguments: TypeAlias = tuple["Array | int", ...]

# A name stands for both kernels/NAME.cu and backends/cpu/NAME.py.
KERNEL_NAMES: dict[type[Arguments], str] = {
    Start: "start",
    Bias: "bias",
    Shuffle: "shuffle",
    Walk: "walk",
    WalkRandom: "walk_random",
    WalkCsp: "walk_csp",
    Modify: "modify",
    Propagate: "propagate",
    Shorten: "shorten",
    Focused: "focused",
    Probsat: "probsat",
    Ddfw: "ddfw",
    Anneal: "anneal",
    Couplings: "couplings",
    Cost: "cost",
    Best: "best",
    Check: "check",
    Gather: "gather",
    Tally: "tally",
    TallyWalkers: "tally_walkers",
}
