// Guesses variables in the group's order, with unit propagation to a fixpoint after each guess. One
// thread a pack; a round is one sweep of the variables.
//
// Lanes do not wait for each other. One whose sweep forced nothing is at a fixpoint, and becomes
// `ready`: in the next sweep it guesses its first free variable. A lane that fails keeps its
// guesses in `values`.
//
// With `retry`, the `given` variables take their guess in the first sweep, and a later guess that
// ends in a conflict is undone, from a snapshot of the last fixpoint, and its other value tried.
// This limited backtracking decides 2-SAT (Even, Itai and Shamir, 1976). `no_retry` has the lanes
// in which a conflict is final: those on their second value, or before their first fixpoint.
#include "pack.cuh"
#include "slots.cuh"
#include "neighbours.cuh"

KERNEL propagate(Launch launch, u32* state, u64* totals, u32 TABLE first, Others TABLE others,
                 u32 TABLE wide_first, u32 TABLE wide_clauses, u32 order_row, u32 values_row,
                 u32 false_row, u32 saved_row, u32 retry, u32 given_row, u32 snapshot_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const u32 literals = 2 * launch.n, hot_rows = literals + 1;
    const Rows rows = pack.rows, values = rows.from(values_row), saved = rows.from(saved_row);
    const Rows given = rows.from(given_row), snapshot = rows.from(snapshot_row);
    const u32* order = &rows[order_row] - threadIdx.x % 32;
    if (!launch.resume) {
        for (u32 literal = 0; literal < hot_rows; ++literal)
            rows.from(false_row)[literal] = all_if(literal == literals);
        rows[LIVE] = rows[OPEN], saved[0] = 0, saved[1] = ALL;
    }
    Hot hot(hot_rows);
    const Rows is_false = hot.borrow(rows.from(false_row), hot_rows);
    u32 live = rows[LIVE], ready = saved[0], no_retry = saved[1], finished = 0;

    // The lanes in which a unit clause forces `literal`: all its other literals are false.
    auto forced = [&](u32 literal) {
        u32 lanes = 0;
#pragma unroll 4
        for (u32 i = first[literal]; i < first[literal + 1]; ++i)
            lanes |= all_false(is_false, others[i]);
        each_wide(is_false, wide_first, wide_clauses, literal, [&](u32 unit) { lanes |= unit; });
        return lanes;
    };
    for (u32 round = launch.rounds; round && live; --round) {
        u32 fixpoint = live, conflict = 0;
        for (u32 step = 0; step < launch.n; ++step) {
            const u32 variable = order[step], literal = 2 * variable;
            const u32 free = live & ~(conflict | is_false[literal] | is_false[literal + 1]);
            if (!free) continue;
            const u32 guessing = retry ? ready | given[variable] : ready;
            const u32 guess = values[variable] ^ (ready & no_retry);
            const u32 ones = free & (forced(literal) | (guessing & guess));
            const u32 zeros = free & (forced(literal + 1) | (guessing & ~guess));
            is_false[literal] |= zeros;
            is_false[literal + 1] |= ones;
            conflict |= ones & zeros;
            fixpoint &= ready | ~(ones | zeros);
            ready &= ~free;
        }
        // Lanes that are still ready found no free variable, so they have finished.
        const u32 backtrack = conflict & ~no_retry & all_if(retry);
        finished |= ready;
        live &= backtrack | ~(ready | conflict);
        ready = live & (fixpoint | backtrack);
        no_retry = (no_retry | backtrack) & ~fixpoint;
        for (u32 literal = 0; retry && literal < literals; ++literal) {
            snapshot[literal] = blend(fixpoint, is_false[literal], snapshot[literal]);
            is_false[literal] = blend(backtrack, snapshot[literal], is_false[literal]);
        }
    }
    for (u32 variable = 0; variable < launch.n; ++variable)
        values[variable] = blend(finished, is_false[2 * variable + 1], values[variable]);
    hot.give_back(rows.from(false_row), is_false, literals);
    rows[LIVE] = live, saved[0] = ready, saved[1] = no_retry;
    if (live) totals[PAUSED] = 1;
}
