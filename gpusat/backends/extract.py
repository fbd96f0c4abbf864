"""Extracts models from the state of finished trials, in the order that decides the winner."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusat.backends.base import Goal
from gpusat.backends.tally import BestTrial
from gpusat.program.arrays import Array
from gpusat.program.layout import BEST_TRIAL, CEILING, LEAST_COST, PACK, RANK, SOLVED, WORD
from gpusat.program.stages import Program


def extract_models(
    fetch: Callable[[Any], Array],
    program: Program,
    origin: int,
    goal: Goal,
    found: dict[bytes, int],
) -> None:
    """Add distinct models to `found` until the goal is met.

    `fetch(index)` gives a host copy of part of the state, which is [tile][row][pack] and begins at
    trial `origin`. Only whole rows are asked for, since a GPU copies those without a kernel.
    Trials are ordered by word, then rank, then number.
    """
    header = fetch(np.s_[:, SOLVED : RANK + 1])
    solved, ranks = header[:, 0].ravel(), header[:, RANK - SOLVED].ravel()
    lanes, width = 1 if program.walkers else PACK, header.shape[2]
    packs = solved.nonzero()[0]
    if len(packs) > 1 and not program.walkers:
        packs = packs[np.lexsort((ranks[packs], packs // (WORD // PACK)))]
    fetched, assignments = -1, header
    for pack in packs.tolist():
        tile, column = divmod(pack, width)
        if tile != fetched:
            rows = np.s_[tile, program.result : program.result + program.n]
            fetched, assignments = tile, fetch(rows)
        values = assignments[:, column]
        bits = int(solved[pack])
        if goal.first_only:
            bits &= -bits  # keeps the lowest set bit, which is the first solved lane
            wanted = [bits.bit_length() - 1]
            models = np.packbits(values & np.uint32(bits))[None]
        else:
            wanted = [lane for lane in range(lanes) if bits >> lane & 1]
            models = np.packbits(values & 1 << np.array(wanted, np.uint32)[:, None], axis=1)
        for lane, model in zip(wanted, models, strict=True):
            found.setdefault(model.tobytes(), origin + pack * lanes + lane)
            if len(found) >= goal.models:
                return


def extract_best(
    fetch: Callable[[Any], Array], program: Program, origin: int, columns: int, totals: Array
) -> BestTrial:
    """The assignment that the `best` kernel chose. A tile has `columns` packs; one is fetched."""
    cost, trial = (CEILING - int(totals[index]) for index in (LEAST_COST, BEST_TRIAL))
    pack, lane = divmod(trial - origin, PACK)
    tile, column = divmod(pack, columns)
    values = fetch(np.s_[tile, program.result : program.result + program.n, column : column + 1])
    return BestTrial(cost, trial, np.packbits(values & np.uint32(1 << lane)).tobytes())


def unpack(model: bytes, n: int) -> Array:
    return np.unpackbits(np.frombuffer(model, np.uint8), count=n).view(bool)
