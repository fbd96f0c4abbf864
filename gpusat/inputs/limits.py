"""Size limits. They keep every index in the kernels within 32 bits."""

MAX_VARIABLES = 50_000_000
MAX_CLAUSES = 200_000_000
MAX_LITERALS = 500_000_000
MAX_BYTES = 2 << 30  # of text, after decompression
# Past FREE_BYTES, text may be this many times its compressed size. Real formulas are far below it,
# and a bomb is refused without unpacking gigabytes first.
MAX_EXPANSION, FREE_BYTES = 400, 64 << 20
