// couplings.cu with a block to a pack. Its threads share out each colour class, whose variables
// have no term in common, and a barrier ends the class. So the bits are those of couplings.cu.
#include "pack.cuh"
#include "random.cuh"
#include "sums.cuh"

KERNEL couplings(Launch launch, u32* state, u64* totals, Four TABLE heads, Four TABLE chunks,
                 u32 TABLE order, u32 TABLE classes, u32 colours, u32 TABLE quantiles,
                 u32 TABLE temperatures, u32 levels, u32 sweeps, u32 lazy, u32 uphill,
                 [[maybe_unused]] u32 cubic, u32 TABLE initial, u32 initial_words, u32 values_row,
                 [[maybe_unused]] u32 spins_row) {
    const u32 n = classes[colours], column = blockIdx.x % 32;
    const u64 trial = launch.origin + u64(blockIdx.x) * PACK;
    const Rows tile = {state + u64(blockIdx.x / 32) * launch.rows * 32};
    const Rows rows = {tile.base + column}, values = rows.from(values_row);
#if SHARED
    const Spins spins = {Hot().next.base - threadIdx.x % 32};  // all of shared memory
#else
    const Spins spins = {tile.from(spins_row).base + u64(column) * (2 * n + 1)};
#endif
    const Anneal anneal(launch, trial, spins, n, quantiles);
    const u32* given = given_values(launch, initial, initial_words, trial, n);
    for (u32 step = threadIdx.x; step < n; step += blockDim.x)
        anneal.assign(step, given ? given[u64(order[step]) * SLOT] : values[order[step]]);
    if (threadIdx.x == 0) spins[n] = 0;
    u32 sweep = launch.resume ? rows[STEP] : 0;
    __syncthreads();

    for (u32 round = launch.rounds; round && sweep < sweeps; --round, ++sweep) {
        const u32 temperature = temperatures[u64(sweep) * levels / sweeps];
        const u32 sweep_key = mix(anneal.key, sweep);
#pragma unroll 1
        for (u32 colour = 0; colour < colours; ++colour) {
            const u32 end = classes[colour + 1];
#pragma unroll 1
            for (u32 step = classes[colour] + threadIdx.x; step < end; step += blockDim.x)
                anneal.visit(heads, chunks, sweep_key, step, temperature, lazy, uphill);
            __syncthreads();
        }
    }

    for (u32 step = threadIdx.x; step < n; step += blockDim.x) values[order[step]] = spins[step];
    if (threadIdx.x == 0) rows[STEP] = sweep;
    if (sweep < sweeps) totals[PAUSED] = 1;
}
