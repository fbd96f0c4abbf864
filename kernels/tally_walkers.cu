// Adds each walker's outcome to the totals. One thread a walker. A walk takes far longer than these
// atomics, so there is no reduction within the warp.
#include "pack.cuh"
#include "random.cuh"
#include "record.cuh"
#include "walker.cuh"

KERNEL tally_walkers(Launch launch, u32* state, u64* totals, u32 values_row) {
    const Walker walker(launch, state);
    if (walker.trial >= launch.end) return;
    const u32 solved = walker.rows[SOLVED];
    const u64 flips = walker.fields()[0];
    Digest digest;
    digest.add(1);
    digest.add(solved);
    digest.add(u32(flips));
    for (u32 variable = 0; variable < launch.n; ++variable)
        digest.add(walker.rows[values_row + variable]);
    atomicAdd(&totals[SUCCESSES], u64(solved));
    atomicAdd(&totals[FLIPS], flips);
    atomicAdd(&totals[DIGEST], digest.weighted(launch.seed, walker.trial));
    if (solved && launch.lengths) record_length(totals, flips);
}
