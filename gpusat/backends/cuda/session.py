"""Runs a program on one CUDA stream: ranges become batches, and stages become short launches.

Memory is counted in tiles. A tile is the state of one group, or of one walker. A wave is
the tiles that run at the same time, and a batch is one wave or, if trials are short, several.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import cupy
import numpy as np

from gpusat.backends.base import Goal, Session, ShouldStop
from gpusat.backends.cuda.context import CudaContext
from gpusat.backends.cuda.shapes import WARP, Shape, main_stage
from gpusat.backends.cuda.tables import Tables
from gpusat.backends.cuda.tuning import Choice, Timing, Tuner
from gpusat.backends.extract import extract_best, extract_models
from gpusat.backends.tally import Tally, in_trial_order, record_size, totals_size
from gpusat.program.layout import BEST_TRIAL, FOUND, GATHERED, PAUSED
from gpusat.program.stages import LAUNCH_FIELDS, launch_values

LAUNCH_SECONDS = 0.1  # the target for one launch; a display's watchdog kills much longer ones
MEMORY_SHARE = 0.35  # of what is free, for each of a device's two sessions
SMALL_STATE = 256 << 20  # a batch may have several waves, up to these bytes
GUESSED_ROW_SECONDS = 1e-7  # a pessimistic time for one row operation, used before any is timed

LAUNCH = np.dtype([(name, "u8" if i < 6 else "u4") for i, name in enumerate(LAUNCH_FIELDS)])


class CudaSession(Session):
    def __init__(self, context: CudaContext, seed: int, tables: Tables, tuner: Tuner) -> None:
        program = tables.program
        self._context, self._program, self._tables, self._tuner = context, program, tables, tuner
        self._stream = context.stream_for(self)
        self._launch = np.array([tuple(launch_values(program, seed).tolist())], LAUNCH)
        self._rounds = [
            max(int(LAUNCH_SECONDS / GUESSED_ROW_SECONDS / max(stage.ticks, 1)), 1)
            for stage in program.stages
        ]
        self._columns = 1 if program.walkers else WARP
        self._state: Any = None
        self._totals: Any = None
        free = cupy.cuda.Device().mem_info[0] + cupy.get_default_memory_pool().free_bytes()
        self._sums = totals_size(program)
        self._tile_records = record_size(program) * program.granule  # if every trial succeeds
        self._tile_bytes = 4 * program.rows * self._columns + 8 * self._tile_records
        self._capacity = max(int(free * MEMORY_SHARE) // self._tile_bytes, 1)
        self._guess = next(self._choices())
        self._rounds_tiles = self._guess.wave  # the batch size that `_rounds` suits
        self._pausing_seconds = 0.0  # of the current batch

    def _choices(self) -> Iterator[Choice]:
        """What the tuner may choose, the best guess first. Kernels compile as they are reached."""
        return (choice for shape in self._tuner.shapes for choice in self._choices_of(shape))

    def _choices_of(self, shape: Shape) -> Iterator[Choice]:
        limits, stage = self._context.limits, main_stage(self._program)
        used = shape.for_stage(stage, limits)
        registers = self._context.kernel(used.variant(stage)).num_regs
        for groups in used.batch_groups(used.resident_warps(stage, limits, registers)):
            threads = limits.processors * groups * (1 if used.splits_groups(stage) else WARP)
            yield Choice(shape, max(threads // self._columns, 1))

    def _guess_for(self, tiles: float) -> Choice:
        """The choice before tuning. A batch too small to fill the GPU takes larger blocks."""
        if tiles < self._guess.wave:
            for shape in sorted(self._tuner.shapes, reverse=True):
                if shape.cooperative and tiles <= next(self._choices_of(shape)).wave:
                    return self._guess._replace(shape=shape)
        return self._guess

    def _choice(self, tiles: float = math.inf) -> Choice:
        shape, wave = self._tuner.best(tiles) or self._guess_for(tiles)
        return Choice(shape, min(wave, self._capacity))

    @property
    def fill(self) -> int:  # type: ignore[override]
        return self._choice().wave * self._program.granule

    def run(self, first: int, end: int, goal: Goal, stopped: ShouldStop) -> Tally | None:
        total, granule = Tally(), self._program.granule
        with self._context.current(), self._stream.cuda:
            while first < end and not (goal.models and len(total.models) >= goal.models):
                wanted = -(-end // granule) - first // granule
                # Tuning overwrites the state, which a walk that is run in parts still needs.
                restarts = goal.pause_at is None
                if restarts and self._tuner.due and wanted >= self._choice().wave:
                    self._tuner.tune(self._choices(), self._rounds, partial(self._sample, stopped))
                shape, wave = self._choice(wanted)
                most = max(SMALL_STATE // self._tile_bytes // wave, 1) * wave
                tiles = self._allocate(min(wanted, most))
                last = min(end, (first // granule + tiles) * granule)
                self._scale_rounds(max(tiles, self._guess.wave))
                batch = self._batch(first, last, goal, stopped, shape)
                if batch is None:
                    return None
                cut_short = goal.models and batch.successes  # a search stops at its model
                if restarts and tiles >= wave and not cut_short:
                    seconds, pausing = self._stream.batch_watch.seconds(), self._pausing_seconds
                    self._tuner.record(Timing(tiles, max(seconds - pausing, 0), pausing))
                total.add(batch)
                first = last
        return total

    def _scale_rounds(self, tiles: int) -> None:
        """Keep launches short when batches grow."""
        if tiles > self._rounds_tiles:
            self._rounds = [max(r * self._rounds_tiles // tiles, 1) for r in self._rounds]
        self._rounds_tiles = tiles

    def _allocate(self, tiles: int) -> int:
        """Make room for as many of the tiles as memory allows, and say how many."""
        while True:
            tiles = min(tiles, self._capacity)
            try:
                if self._state is None or len(self._state) < tiles:
                    self._state = self._totals = None
                    self._totals = cupy.empty(self._sums + tiles * self._tile_records, np.uint64)
                    self._state = cupy.empty((tiles, self._program.rows, self._columns), np.uint32)
                return tiles
            except MemoryError:
                if tiles == 1:
                    raise
                self._capacity = tiles // 2

    def _sample(
        self, stopped: ShouldStop, shape: Shape, tiles: int, rounds: list[int]
    ) -> Timing | None:
        """Time one short launch of each stage, with the GPU to itself. None if it was stopped."""
        program, tiles = self._program, self._allocate(tiles)
        self._begin(0, tiles * program.granule, Goal())
        self._launch["iteration"] = self._launch["resume"] = 0
        fixed = pausing = 0.0
        with self._context.lock:
            self._context.wait()
            for index, stage in enumerate(program.stages):
                if stopped():
                    return None
                self._queue(index, shape, tiles * program.granule, rounds[index])
                times = program.repeats if index in program.loop else 1
                seconds = times * self._stream.launch_watch.seconds()
                if stage.pauses:
                    pausing += seconds
                else:
                    fixed += seconds
        return Timing(tiles, fixed, pausing)

    def _schedule(self) -> Iterator[tuple[int, int]]:
        """Each stage's position and iteration, in the order in which they run."""
        program, loop = self._program, self._program.loop
        yield from ((index, 0) for index in range(loop.start))
        yield from ((index, i) for i in range(program.repeats) for index in loop)
        last = program.repeats if loop else 0
        yield from ((index, last) for index in range(loop.stop, len(program.stages)))

    def _begin(self, first: int, end: int, goal: Goal) -> None:
        program, launch = self._program, self._launch
        launch["first"], launch["end"] = first, end
        launch["origin"] = first - first % program.granule
        launch["first_only"] = goal.first_only
        launch["budget"] = program.budget if goal.pause_at is None else goal.pause_at
        self._totals[: self._sums].fill(0)
        self._pausing_seconds = 0.0

    def _batch(
        self, first: int, end: int, goal: Goal, stopped: ShouldStop, shape: Shape
    ) -> Tally | None:
        program, launch, stream = self._program, self._launch, self._stream
        self._begin(first, end, goal)
        queued = 0
        with stream.batch_watch:
            for index, iteration in self._schedule():
                launch["iteration"], launch["resume"] = iteration, goal.resume
                if stopped() or not self._stage(index, shape, goal, stopped):
                    stream.wait()  # queued kernels must not outlive their memory
                    return None
                queued += program.stages[index].ticks
                if queued * GUESSED_ROW_SECONDS > LAUNCH_SECONDS:  # a long queue would delay a stop
                    stream.wait()
                    queued = 0
        found: dict[bytes, int] = {}
        totals, origin = stream.download(self._totals[: self._sums]), int(launch["origin"][0])
        tally = Tally.from_totals(totals, first, end, found)
        if written := int(totals[GATHERED]) * record_size(program):
            records = stream.download(self._totals[self._sums : self._sums + written])
            tally.gathered = in_trial_order(records, program)
        if totals[BEST_TRIAL]:
            tally.best = extract_best(
                lambda part: stream.download(self._state[part]), program, origin, WARP, totals
            )
        elif goal.models and tally.successes:
            state = self._state[: -(-(end - origin) // program.granule)]
            extract_models(lambda part: stream.download(state[part]), program, origin, goal, found)
        return tally

    def _stage(self, index: int, shape: Shape, goal: Goal, stopped: ShouldStop) -> bool:
        """Launch a stage until it no longer pauses. False if it was stopped first."""
        stage, launch = self._program.stages[index], self._launch
        origin, end = int(launch["origin"][0]), int(launch["end"][0])
        rounds, fewest = self._rounds[index], 1 << 30
        while True:
            self._queue(index, shape, end - origin, rounds)
            if not stage.pauses:
                return True
            flags = self._stream.download(self._totals[: FOUND + 1]).tolist()
            seconds = self._stream.launch_watch.seconds()
            self._pausing_seconds += seconds
            if not flags[PAUSED]:
                return True
            self._totals[PAUSED : PAUSED + 1].fill(0)
            rounds = min(max(int(rounds * min(LAUNCH_SECONDS / seconds, 4)), 1), 1 << 30)
            # Rounds get quicker as trials end, but the next batch begins with all of them again.
            self._rounds[index] = fewest = min(fewest, rounds)
            if flags[FOUND]:
                # A search has a model, so only earlier trials can still win.
                end = ~flags[FOUND] % (1 << 64)
                if goal.race or end <= int(launch["first"][0]):
                    return True
            if stopped():
                return False
            launch["resume"] = 1

    def _queue(self, index: int, shape: Shape, trials: int, rounds: int) -> None:
        """Queue one launch of a stage, for the batch's first `trials` trials."""
        stage = self._program.stages[index]
        shape = shape.for_stage(stage, self._context.limits)
        kernel = self._context.kernel(shape.variant(stage))
        arguments = self._tables.arguments(index, shape)
        self._launch["rounds"] = rounds
        with self._context.lock, self._stream.launch_watch:
            kernel(
                (shape.blocks(stage, trials),),
                (shape.block,),
                (self._launch, self._state, self._totals, *arguments),
                shared_mem=shape.shared_bytes(stage),
            )
