"""Runs all stages on one word, or one walker, before the next, so that its state stays in cache."""

from gpusat.backends.cpu.cursor import FINISHED, HAS_MODEL, SLICE, SLICE_OVER, Cursor
from gpusat.native.jit import at, call_entry, jit
from gpusat.program.arrays import I64
from gpusat.program.layout import PAUSED
from gpusat.program.stages import END, ITERATION, ORIGIN, RESUME, ROUNDS


@jit
def drive(launch: I64, totals: I64, cursor: Cursor) -> int:
    """Work for one time slice, from where the last call stopped. Returns why it stopped."""
    stage, watched, spent = cursor.place[0], cursor.place[1], 0
    while spent < SLICE:
        row = at(cursor.stages, 3 * stage)
        address, block, ticks = row[0], row[1], row[2]
        launch[ROUNDS] = cursor.rounds[stage]
        before, totals[PAUSED] = totals[watched], 0
        spent += call_entry(address, block) * ticks + 100
        launch[RESUME] = totals[PAUSED]
        if totals[PAUSED]:
            continue
        stage += 1
        if stage == cursor.loop_end:
            launch[ITERATION] += 1
            if launch[ITERATION] < cursor.repeats:
                stage = cursor.loop_start
        if stage == cursor.stage_count:
            stage = cursor.place[0] = launch[ITERATION] = 0
            if watched and totals[watched] != before:
                return HAS_MODEL
            if launch[END] - launch[ORIGIN] <= cursor.step:
                return FINISHED
            launch[ORIGIN] += cursor.step
    cursor.place[0] = stage
    return SLICE_OVER
