// Modify (Paturi, Pudlák, Saks and Zane, 1998): in the group's order, each variable takes the value
// that a unit clause forces, and otherwise its guess. The first `given` variables always take their
// guess. One thread a pack.
#include "pack.cuh"
#include "slots.cuh"
#include "neighbours.cuh"
#include "lookahead.cuh"

KERNEL modify(Launch launch, u32* state, u64*, u32 TABLE first, Others TABLE others,
              u32 TABLE wide_first, u32 TABLE wide_clauses, u32 order_row, u32 given, u32 guess_row,
              u32 values_row, u32 false_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const u32 literals = 2 * launch.n, rows = literals + 2;
    const Rows is_false = Hot(rows).scratch(pack.rows.from(false_row), rows);
    const Rows guess = pack.rows.from(guess_row), values = pack.rows.from(values_row);
    // The group shares one order, a plain array that starts in column 0 of the tile.
    const u32* order = &pack.rows[order_row] - threadIdx.x % 32;

    // An unassigned variable has neither literal false. The last two rows are the padding: a
    // literal that is always false, and one that never is.
    for (u32 literal = 0; literal < rows; ++literal) is_false[literal] = 0;
    is_false[literals] = ALL;
    const bool any_wide = wide_first[literals];
    Lookahead ahead(order, first, others, launch.n);
    u32 guessed = launch.n ? guess[ahead.current.variable] : 0;
    for (u32 step = 0; step < launch.n; ++step) {
        const u32 variable = ahead.current.variable, literal = 2 * variable;
        const u32 own_guess = guessed;
        guessed = guess[ahead.next.variable];  // a visit early, since it may come from DRAM
        u32 forced[2] = {};  // by sign: the lanes in which a unit clause forces that literal
        if (step >= given) {
#pragma unroll
            for (u32 sign = 0; sign < 2 && any_wide; ++sign)
                each_wide(is_false, wide_first, wide_clauses, literal + sign,
                          [&](u32 unit) { forced[sign] |= unit; });
            ahead.each_pair(is_false, [&](u32 sign, u32 x, u32 y) { forced[sign] |= x | y; });
        }
        ahead.advance();
        const u32 value = forced[0] | (own_guess & ~forced[1]);
        is_false[literal] = ~value, is_false[literal + 1] = value;
        values[variable] = value;
    }
}
