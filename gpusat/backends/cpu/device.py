"""Runs programs on the CPU, one session a thread."""

import numpy as np

from gpusat import native
from gpusat.backends.base import Device, Goal, Session, ShouldStop
from gpusat.backends.cpu import cursor
from gpusat.backends.extract import extract_best, extract_models
from gpusat.backends.tally import Tally, in_trial_order, record_size, totals_size
from gpusat.program import layout, stages
from gpusat.program.layout import GROUP, PACK, WORD
from gpusat.program.stages import END, FIRST, ORIGIN, Program, Stage, launch_values
from gpusat.system.control import importing

RECORD_BYTES = 1 << 20  # of gathered models between two returns to Python; they stay in cache


class Cpu(Device):
    name = "cpu"

    def __init__(self, threads: int) -> None:
        self.sessions = threads

    def open(self, program: Program, seed: int) -> "CpuSession":
        return CpuSession(program, seed)

    def describe(self) -> dict[str, object]:
        with importing():
            from gpusat.native import machine

        return {"device": self.name, **machine.describe(), "threads": self.sessions}


class CpuSession(Session):
    def __init__(self, program: Program, seed: int) -> None:
        self.program, self.fill = program, program.granule
        self._step = 1 if program.walkers else WORD
        packs = -(-self._step // PACK)
        # Padding gives each array its own cache lines, to avoid false sharing between threads.
        memory = np.empty(program.rows * packs + 32, np.uint32)
        self._state = memory[-native.address(memory) % 64 // 4 :][: program.rows * packs]
        self._tile = self._state.reshape(1, program.rows, packs)
        fields = launch_values(program, seed).view(np.int64)
        self._batch_trials = (
            max(RECORD_BYTES // (8 * GROUP * (record_size(program) or 1)), 1) * GROUP
        )
        # One padded buffer has the cursor's place, the launch fields, the totals and the records.
        sums, records = totals_size(program), self._batch_trials * record_size(program)
        words = np.zeros(len(fields) + sums + records + 24, np.int64)
        self._launch, totals = words[8 : 8 + len(fields)], words[16 + len(fields) : -8]
        self._totals, self._records = totals[:sums], totals[sums:]
        self._launch[:] = fields
        ticks = [max(stage.ticks, 1) for stage in program.stages]
        table = np.empty((len(ticks), 3), np.int64)
        rounds = [cursor.SLICE // each + 1 for each in ticks]
        self._place = words[:2]
        shape = len(ticks), program.loop.start, program.loop.stop, program.repeats, self._step
        with native.together():
            self._calls = [self._bind(stage) for stage in program.stages]
            self._drive = native.Call(
                "gpusat.backends.cpu.drive:drive",
                self._launch,
                self._totals,
                cursor.Cursor(table, np.array(rounds), self._place, *shape),
            )
        table[:] = [(c.address, c.block, t) for c, t in zip(self._calls, ticks, strict=True)]

    @property
    def false_clauses(self) -> int:
        """Of a walker, as of its last pause."""
        return int(self._state[layout.WALKER_FIELDS + 2 * layout.UNSATISFIED])

    def _bind(self, stage: Stage) -> native.Call:
        constants = () if stage.width is None else (native.Const(stage.width),)
        return native.Call(
            f"gpusat.backends.cpu.{stage.kernel}:{stage.kernel}",
            *(self._launch, self._state, self._totals, *stage.arguments, *constants),
        )

    def run(self, first: int, end: int, goal: Goal, stopped: ShouldStop) -> Tally | None:
        if not self.program.gathers:
            return self._batch(first, end, goal, stopped)
        total = Tally()
        while first < end and not 0 < goal.models <= len(total.models):
            last = min(first - first % GROUP + self._batch_trials, end)
            if (batch := self._batch(first, last, goal, stopped)) is None or stopped():
                return None
            written = self._totals[layout.GATHERED] * record_size(self.program)
            batch.gathered = in_trial_order(self._records[:written], self.program)
            total.add(batch)
            first = last
        return total

    def _batch(self, first: int, end: int, goal: Goal, stopped: ShouldStop) -> Tally | None:
        launch = self._launch
        launch[FIRST], launch[END], launch[ORIGIN] = first, end, first - first % self._step
        launch[stages.FIRST_ONLY], launch[stages.RESUME], launch[stages.ITERATION] = (
            goal.first_only,
            goal.resume,
            0,
        )
        launch[stages.BUDGET] = self.program.budget if goal.pause_at is None else goal.pause_at
        self._totals[:] = 0
        keeps_best, best = self.program.keeps_best, None
        found_in = layout.GATHERED if self.program.gathers else layout.SUCCESSES
        self._place[:] = 0, layout.BEST_TRIAL if keeps_best else found_in if goal.models else 0
        found: dict[bytes, int] = {}
        while (reason := self._drive()) != cursor.FINISHED:
            if reason == cursor.HAS_MODEL:
                origin, fetch = int(launch[ORIGIN]), self._tile.__getitem__
                if keeps_best:
                    best = extract_best(fetch, self.program, origin, WORD // PACK, self._totals)
                else:
                    extract_models(fetch, self.program, origin, goal, found)
                if 0 < goal.models <= len(found) or origin + self._step >= end:
                    end = min(end, origin + self._step)
                    break
                launch[ORIGIN] += self._step
            if stopped():
                return None
        tally = Tally.from_totals(self._totals, first, end, found)
        tally.best = best
        return tally
