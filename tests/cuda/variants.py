"""Every variant of every kernel that the back end can ask for."""

import re
from itertools import product

from gpusat.algorithms.tables import INLINE_WIDTHS
from gpusat.backends.cuda import source
from gpusat.backends.cuda.bodies import SUM_WIDTHS


def variants():
    for path in sorted(source.directory().glob("*.cu")):
        text, kernel = path.read_text(), path.stem.removesuffix("_block")
        has_tables, cooperative = "slots.cuh" in text, kernel != path.stem
        widths = INLINE_WIDTHS if "neighbours.cuh" in text else (None,)
        choices = product(
            (False, True) if re.search(r"\b(Hot|SHARED)\b", text) else (False,),
            (False, True) if has_tables else (False,),
            SUM_WIDTHS if cooperative and kernel == "anneal" else widths,
        )
        # Cooperative variants, and state that fits in shared memory, always have 16-bit tables.
        yield from (
            source.Variant(kernel, shared, narrow, width, cooperative)
            for shared, narrow, width in choices
            if narrow or not ((shared or cooperative) and has_tables)
        )


def label(variant):
    name = variant.file.removesuffix(".cu")
    parts = name, "shared" * variant.shared, "u16" * variant.narrow, variant.width
    return "-".join(str(part) for part in parts if part)
