"""Runs a program on one CUDA stream: ranges become batches, and stages become short launches.

Memory is counted in tiles. A tile is the state of one group, or of one walker.
"""

from collections.abc import Iterator
from typing import Any

import cupy
import numpy as np

from gpusat.backends.base import Goal, Session, ShouldStop
from gpusat.backends.cuda.context import Context
from gpusat.backends.cuda.shapes import WARP, Shape, Tuner
from gpusat.backends.cuda.source import Variant
from gpusat.backends.extract import extract_models
from gpusat.backends.tally import Tally, totals_size
from gpusat.control import now
from gpusat.layout import FOUND, PAUSED
from gpusat.program import LAUNCH_FIELDS, TRIALS_PER_THREAD, Program, Stage, launch_values

LAUNCH_SECONDS = 0.1  # the target for one launch; a display's watchdog kills much longer ones
MEMORY_SHARE = 0.35  # of what is free, for each of a device's two sessions
SMALL_STATE = 256 << 20  # a batch of small tiles fills the device several times, up to these bytes
GUESSED_ROW_SECONDS = 1e-7  # a pessimistic time for one row operation, used before any is timed

LAUNCH = np.dtype([(name, "u8" if i < 6 else "u4") for i, name in enumerate(LAUNCH_FIELDS)])


class CudaSession(Session):
    def __init__(
        self, context: Context, seed: int, program: Program, tables: dict[int, Any], tuner: Tuner
    ) -> None:
        self._context, self._program, self._tuner = context, program, tuner
        self._stream = context.stream_for(self)
        self._launch = np.array([tuple(launch_values(program, seed).tolist())], LAUNCH)
        # CuPy would pass a Python int as 64 bits.
        self._arguments = [
            tuple(tables[id(a)] if id(a) in tables else np.uint32(a) for a in stage.arguments)
            for stage in program.stages
        ]
        self._rounds = [
            max(int(LAUNCH_SECONDS / GUESSED_ROW_SECONDS / max(stage.cost, 1)), 1)
            for stage in program.stages
        ]
        self._columns = 1 if program.walkers else WARP
        self._state: Any = None
        self._totals: Any = None
        self._capacity = self._tiles_that_fit()

    @property
    def fill(self) -> int:  # type: ignore[override]
        return self._capacity * self._program.granule

    def _tiles_that_fit(self) -> int:
        limits, size = self._context.limits, 4 * self._program.rows * self._columns
        wave = limits.processors * limits.threads_per_processor // self._columns
        wanted = wave if self._program.walkers else min(max(SMALL_STATE // size, wave), 16 * wave)
        free = cupy.cuda.Device().mem_info[0] + cupy.get_default_memory_pool().free_bytes()
        return max(min(wanted, int(free * MEMORY_SHARE) // size), 1)

    def run(self, first: int, end: int, goal: Goal, stopped: ShouldStop) -> Tally | None:
        total, granule = Tally(), self._program.granule
        with self._context.current(), self._stream:
            while first < end and not (goal.models and len(total.models) >= goal.models):
                tiles = self._allocate(-(-end // granule) - first // granule)
                last = min(end, (first // granule + tiles) * granule)
                batch = self._tuned(first, last, goal, stopped, full=tiles == self._capacity)
                if batch is None:
                    return None
                total.add(batch)
                first = last
        return total

    def _allocate(self, tiles: int) -> int:
        """Make room for as many of the tiles as memory allows, and say how many."""
        while True:
            tiles = min(tiles, self._capacity)
            try:
                if self._totals is None:
                    self._totals = cupy.empty(totals_size(self._program), np.uint64)
                if self._state is None or len(self._state) < tiles:
                    self._state = None
                    self._state = cupy.empty((tiles, self._program.rows, self._columns), np.uint32)
                return tiles
            except MemoryError:
                if tiles == 1:
                    raise
                self._capacity = tiles // 2

    def _tuned(
        self, first: int, end: int, goal: Goal, stopped: ShouldStop, full: bool
    ) -> Tally | None:
        """Run one batch. A full one is timed in an untried shape, while there is one."""
        tuner = self._tuner
        if full and tuner.untried():
            with tuner.lock:
                if shape := tuner.untried():
                    began = now()
                    batch = self._batch(first, end, goal, stopped, shape)
                    tuner.record(shape, (end - first) / max(now() - began, 1e-9))
                    return batch
        return self._batch(first, end, goal, stopped, tuner.best())

    def _schedule(self) -> Iterator[tuple[int, int]]:
        """Each stage's position and iteration, in the order in which they run."""
        program, loop = self._program, self._program.loop
        yield from ((index, 0) for index in range(loop.start))
        yield from ((index, i) for i in range(program.repeats) for index in loop)
        last = program.repeats if loop else 0
        yield from ((index, last) for index in range(loop.stop, len(program.stages)))

    def _batch(
        self, first: int, end: int, goal: Goal, stopped: ShouldStop, shape: Shape
    ) -> Tally | None:
        program, launch = self._program, self._launch
        origin = first - first % program.granule
        launch["first"], launch["end"], launch["origin"] = first, end, origin
        launch["first_only"] = goal.first_only
        launch["budget"] = program.budget if goal.pause_at is None else goal.pause_at
        self._totals.fill(0)
        queued = 0
        for index, iteration in self._schedule():
            launch["iteration"], launch["resume"] = iteration, goal.resume
            if stopped() or not self._stage(index, shape, goal, stopped):
                self._stream.synchronize()  # queued kernels must not outlive their memory
                return None
            queued += program.stages[index].cost
            if queued * GUESSED_ROW_SECONDS > LAUNCH_SECONDS:  # a long queue would delay a stop
                self._stream.synchronize()
                queued = 0
        found: dict[bytes, int] = {}
        tally = Tally.from_totals(self._totals.get(), first, end, found)
        if goal.models and tally.successes:
            state = self._state[: -(-(end - origin) // program.granule)]
            extract_models(lambda part: state[part].get(), program, origin, goal, found)
        return tally

    def _stage(self, index: int, shape: Shape, goal: Goal, stopped: ShouldStop) -> bool:
        """Launch a stage until it no longer pauses. False if it was stopped first."""
        stage, launch = self._program.stages[index], self._launch
        shape = shape.for_stage(stage, self._context.limits)
        kernel = self._context.kernel(Variant.of(stage, shape.shared))
        origin, end = int(launch["origin"][0]), int(launch["end"][0])
        while True:
            launch["rounds"] = self._rounds[index]
            began = now()
            kernel(
                (-(-_threads(stage, end - origin) // shape.block),),
                (shape.block,),
                (launch, self._state, self._totals, *self._arguments[index]),
                shared_mem=shape.shared_bytes(stage),
            )
            if not stage.pauses:
                return True
            flags = self._totals[: FOUND + 1].get().tolist()
            if not flags[PAUSED]:
                return True
            self._totals[PAUSED : PAUSED + 1].fill(0)
            growth = min(LAUNCH_SECONDS / max(now() - began, 1e-6), 4)
            self._rounds[index] = min(max(int(self._rounds[index] * growth), 1), 1 << 30)
            if flags[FOUND]:
                # A search has a model, so only earlier trials can still win.
                end = ~flags[FOUND] % (1 << 64)
                if goal.race or end <= int(launch["first"][0]):
                    return True
            if stopped():
                return False
            launch["resume"] = 1


def _threads(stage: Stage, trials: int) -> int:
    threads = -(-trials // TRIALS_PER_THREAD[stage.scope])
    return -(-threads // WARP) * WARP if stage.scope == "pack" else threads
