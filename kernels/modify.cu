// Modify (Paturi, Pudlák, Saks and Zane, 1998): in the group's order, each variable takes the value
// that a unit clause forces, and otherwise its guess. The first `given` variables always take their
// guess. One thread a pack.
#include "pack.cuh"
#include "neighbours.cuh"

KERNEL modify(Launch launch, u32* state, u64*, u32 TABLE first, Others TABLE others,
              u32 TABLE wide_first, u32 TABLE wide_clauses, u32 order_row, u32 given, u32 guess_row,
              u32 values_row, u32 false_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const u32 literals = 2 * launch.n, rows = literals + 1;
    const Rows is_false = Hot(rows).scratch(pack.rows.from(false_row), rows);
    const Rows guess = pack.rows.from(guess_row), values = pack.rows.from(values_row);
    // The group shares one order, a plain array that starts in column 0 of the tile.
    const u32* order = &pack.rows[order_row] - threadIdx.x % 32;

    // An unassigned variable has neither literal false. The last row is the padding, always false.
    for (u32 literal = 0; literal < rows; ++literal)
        is_false[literal] = all_if(literal == literals);
    auto forced = [&](u32 literal) {
        return forcing(is_false, first, others, wide_first, wide_clauses, literal);
    };
    for (u32 step = 0; step < launch.n; ++step) {
        const u32 variable = order[step];
        u32 value = guess[variable];
        if (step >= given) value = forced(2 * variable) | (value & ~forced(2 * variable + 1));
        is_false[2 * variable] = ~value, is_false[2 * variable + 1] = value;
        values[variable] = value;
    }
}
