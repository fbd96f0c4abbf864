"""Every variant of every kernel that the back end can ask for."""

import re
from itertools import product

from gpusat.algorithms.tables import INLINE_WIDTHS
from gpusat.backends.cuda import source


def variants():
    for path in sorted(source.directory().glob("*.cu")):
        text = path.read_text()
        by_width = "neighbours.cuh" in text
        has_tables = "slots.cuh" in text
        choices = product(
            (False, True) if re.search(r"\bHot\b", text) else (False,),
            (False, True) if has_tables else (False,),
            INLINE_WIDTHS if by_width else (None,),
        )
        # State that fits in shared memory always has 16-bit tables.
        yield from (
            source.Variant(path.stem, shared, narrow, width)
            for shared, narrow, width in choices
            if narrow or not (shared and has_tables)
        )


def label(variant):
    parts = variant.kernel, "shared" * variant.shared, "u16" * variant.narrow, variant.width
    return "-".join(str(part) for part in parts if part)
