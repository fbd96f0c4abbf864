// Moves the lanes whose assignment is a model from OPEN to SOLVED. `result` keeps each lane's first
// model, or else the last assignment checked. One thread a pack.
#include "pack.cuh"
#include "clauses.cuh"

KERNEL check(Launch launch, u32* state, u64*, u32 TABLE starts, u32 TABLE literals, u32 m,
             u32 values_row, u32 result_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const Rows rows = pack.rows, values = rows.from(values_row), result = rows.from(result_row);
    const u32 open = rows[OPEN], solved = rows[SOLVED];
    const u32 models = satisfying(values, starts, literals, m, open);
    if (values_row != result_row)
        for (u32 variable = 0; variable < launch.n; ++variable)
            result[variable] = blend(solved, result[variable], values[variable]);
    rows[OPEN] = open & ~models;
    rows[SOLVED] = solved | models;
}
