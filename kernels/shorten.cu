// One level of clause shortening (Schuler, 2005). Cuts each clause after its first `length` free
// literals, runs Modify on what is left, then fixes the kept literals of one cut clause to false
// for the next level. One thread a pack.
//
// `fixed` marks the literals that earlier levels made false, and `cut` has the end of each
// shortened clause. A group shares the choice of clause, so both are the same in all its lanes.
#include "pack.cuh"
#include "random.cuh"

KERNEL shorten(Launch launch, u32* state, u64*, u32 TABLE starts, u32 TABLE literals, u32 m,
               u32 TABLE first, u32 TABLE occurs, u32 length, u32 order_row, u32 guess_row,
               u32 values_row, u32 fixed_row, u32 cut_row, u32 false_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const Rows rows = pack.rows, guess = rows.from(guess_row), values = rows.from(values_row);
    const Rows fixed = rows.from(fixed_row), cut = rows.from(cut_row);
    const u32* order = &rows[order_row] - threadIdx.x % 32;
    const u32 hot_rows = 2 * launch.n;
    Hot hot(hot_rows);
    const Rows is_false = hot.scratch(rows.from(false_row), hot_rows);
    for (u32 literal = 0; literal < hot_rows; ++literal)
        is_false[literal] = fixed[literal] &= all_if(launch.iteration);

    // Reservoir sampling: the j-th cut clause replaces the chosen one with probability 1/j.
    SplitMix random = scalar_stream(launch.seed, pack.trial / GROUP, FOR_SHORTEN, launch.iteration);
    u32 candidates = 0, chosen_start = 0, chosen_end = 0;
    for (u32 clause = 0; clause < m; ++clause) {
        const u32 start = starts[clause];
        u32 end = start, free = 0, satisfied = 0;
        for (u32 i = start; i < starts[clause + 1]; ++i) {
            satisfied |= fixed[literals[i] ^ 1];
            if (!fixed[literals[i]] && ++free <= length) end = i + 1;
        }
        cut[clause] = satisfied ? start : end;
        if (!satisfied && free > length && !below(random.draw(), ++candidates))
            chosen_start = start, chosen_end = end;
    }

    // The lanes in which `literal` is a unit of some shortened clause.
    auto forced = [&](u32 literal) {
        u32 lanes = 0;
        for (u32 j = first[literal]; j < first[literal + 1]; ++j) {
            u32 others = ALL, kept = 0;
            for (u32 i = starts[occurs[j]]; i < cut[occurs[j]] && others; ++i) {
                if (literals[i] == literal) kept = ALL;
                else others &= is_false[literals[i]];
            }
            lanes |= kept & others;
        }
        return lanes;
    };
    for (u32 step = 0; step < launch.n; ++step) {
        const u32 variable = order[step], literal = 2 * variable;
        u32 value = forced(literal) | (guess[variable] & ~forced(literal + 1));
        value = fixed[literal + 1] | (value & ~fixed[literal]);
        is_false[literal] = ~value, is_false[literal + 1] = value;
        values[variable] = value;
    }
    for (u32 i = chosen_start; i < chosen_end; ++i) fixed[literals[i]] = ALL;
}
