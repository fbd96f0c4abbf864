// Guesses variables in the group's order, and propagates all unit clauses after each guess. One
// thread a pack; a round is one sweep of the variables.
//
// Lanes do not wait for each other. One in which a sweep forced nothing is ready, and in the next
// sweep guesses its first free variable. Given variables take their guess in the first sweep. With
// `retry`, a guess that ends in a conflict is undone and its other value tried, which decides 2-SAT
// (Even, Itai and Shamir). A lane that fails keeps its guesses.
#include "pack.cuh"
#include "neighbours.cuh"

KERNEL propagate(Launch launch, u32* state, u64* totals, u32 TABLE first, Others TABLE others,
                 u32 TABLE wide_first, u32 TABLE wide_clauses, u32 order_row, u32 values_row, u32 false_row,
                 u32 saved_row, u32 retry, u32 given_row, u32 settled_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const u32 literals = 2 * launch.n, hot_rows = literals + 1;
    const Rows rows = pack.rows, values = rows.from(values_row), saved = rows.from(saved_row);
    const Rows given = rows.from(given_row), settled = rows.from(settled_row);
    const u32* order = &rows[order_row] - threadIdx.x % 32;
    if (!launch.resume) {
        for (u32 literal = 0; literal < hot_rows; ++literal)
            rows.from(false_row)[literal] = all_if(literal == literals);
        rows[LIVE] = rows[OPEN], saved[0] = 0, saved[1] = ALL;
    }
    Hot hot(hot_rows);
    const Rows is_false = hot.borrow(rows.from(false_row), hot_rows);
    u32 live = rows[LIVE], ready = saved[0], last_chance = saved[1], finished = 0;

    auto forced = [&](u32 literal) {
        return forcing(is_false, first, others, wide_first, wide_clauses, literal);
    };
    for (u32 round = launch.rounds; round && live; --round) {
        u32 quiet = live, conflict = 0;
        for (u32 step = 0; step < launch.n; ++step) {
            const u32 variable = order[step], literal = 2 * variable;
            const u32 free = live & ~(conflict | is_false[literal] | is_false[literal + 1]);
            if (!free) continue;
            const u32 guessing = retry ? ready | given[variable] : ready;
            const u32 guess = values[variable] ^ (ready & last_chance);
            const u32 ones = free & (forced(literal) | (guessing & guess));
            const u32 zeros = free & (forced(literal + 1) | (guessing & ~guess));
            is_false[literal] |= zeros;
            is_false[literal + 1] |= ones;
            conflict |= ones & zeros;
            quiet &= ready | ~(ones | zeros);
            ready &= ~free;
        }
        // Lanes that are still ready found no free variable.
        const u32 again = conflict & ~last_chance & all_if(retry);
        finished |= ready;
        live &= again | ~(ready | conflict);
        ready = live & (quiet | again);
        last_chance = (last_chance | again) & ~quiet;
        for (u32 literal = 0; retry && literal < literals; ++literal) {
            settled[literal] = blend(quiet, is_false[literal], settled[literal]);
            is_false[literal] = blend(again, settled[literal], is_false[literal]);
        }
    }
    for (u32 variable = 0; variable < launch.n; ++variable)
        values[variable] = blend(finished, is_false[2 * variable + 1], values[variable]);
    hot.give_back(rows.from(false_row), is_false, literals);
    rows[LIVE] = live, saved[0] = ready, saved[1] = last_chance;
    if (live) totals[PAUSED] = 1;
}
