// Initialises the header and the flip counters, and draws a uniform assignment. One thread a pack.
#include "pack.cuh"
#include "random.cuh"
#include "range.cuh"

KERNEL start(Launch launch, u32* state, u64*, u32 values_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const Rows rows = pack.rows, values = rows.from(values_row);
    rows[OPEN] = asked_for(launch, pack);
    rows[SOLVED] = 0;
    rows[RANK] = UNRANKED;
    for (u32 plane = 0; plane < launch.planes; ++plane)
        rows.from(COUNTER)[plane] = all_if(launch.counter_start >> plane & 1);
    Random random = pack_stream(launch, pack, FOR_START);
    for (u32 variable = 0; variable < launch.n; ++variable) values[variable] = random.draw();
}
