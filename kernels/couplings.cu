// Simulated annealing of a spin model, as sums.cuh describes. One thread a pack, which suits a
// dense model: its colour classes are too small for couplings_block.cu.
#include "pack.cuh"
#include "random.cuh"
#include "sums.cuh"

KERNEL couplings(Launch launch, u32* state, u64* totals, Four TABLE heads, Four TABLE chunks,
                 u32 TABLE order, u32 TABLE classes, u32 colours, u32 TABLE quantiles,
                 u32 TABLE temperatures, u32 levels, u32 sweeps, u32 lazy, u32 uphill,
                 [[maybe_unused]] u32 cubic, u32 TABLE initial, u32 initial_words, u32 values_row,
                 u32 spins_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const u32 n = classes[colours];
    const Rows values = pack.rows.from(values_row);
    const Spins spins = {Hot(2 * n + 1).scratch(pack.rows.from(spins_row), 2 * n + 1).base};
    const Anneal anneal(launch, pack.trial, spins, n, quantiles);
    const u32* given = given_values(launch, initial, initial_words, pack.trial, n);
    for (u32 step = 0; step < n; ++step)
        anneal.assign(step, given ? given[u64(order[step]) * SLOT] : values[order[step]]);
    spins[n] = 0;

    u32 sweep = launch.resume ? pack.rows[STEP] : 0;
    for (u32 round = launch.rounds; round && sweep < sweeps; --round, ++sweep) {
        const u32 temperature = temperatures[u64(sweep) * levels / sweeps];
        const u32 sweep_key = mix(anneal.key, sweep);
#pragma unroll 1
        for (u32 step = 0; step < n; ++step)
            anneal.visit(heads, chunks, sweep_key, step, temperature, lazy, uphill);
    }

    for (u32 step = 0; step < n; ++step) values[order[step]] = spins[step];
    pack.rows[STEP] = sweep;
    if (sweep < sweeps) totals[PAUSED] = 1;
}
