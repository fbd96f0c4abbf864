// Finds the lowest trial that has the least cost, which is known only once every pack has been
// through cost.cu. One thread a pack.
#include "pack.cuh"

KERNEL best(Launch launch, u32* state, u64* totals, u32 least_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const Rows own = pack.rows.from(least_row);
    const u64 least = u64(own[2]) << 32 | own[1];
    if (own[0] && CEILING - least == totals[LEAST_COST])
        atomicMax(&totals[BEST_TRIAL], CEILING - (pack.trial + __ffs(own[0]) - 1));
}
