"""Size limits. They keep every index in the kernels within 32 bits."""

MAX_VARIABLES = 50_000_000
MAX_CLAUSES = 200_000_000
MAX_LITERALS = 500_000_000
MAX_BYTES = 2 << 30  # of text, after decompression
