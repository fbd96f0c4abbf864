// Writes a group's order of variables into its tile: `variables`, with the first `shuffled` of them
// in a uniform permutation (Fisher-Yates, inside out). One thread a group.
#include "pack.cuh"
#include "random.cuh"

KERNEL shuffle(Launch launch, u32* state, u64*, u32 TABLE variables, u32 shuffled, u32 order_row) {
    const u64 tile = thread_number(), trial = launch.origin + tile * GROUP;
    if (trial >= launch.end) return;
    u32* order = state + (tile * launch.rows + order_row) * 32;
    SplitMix random = scalar_stream(launch.seed, trial / GROUP, FOR_ORDER, 0);
    for (u32 i = 0; i < launch.n; ++i) {
        const u32 place = i < shuffled ? below(random.draw(), i + 1) : i;
        order[i] = order[place];
        order[place] = variables[i];
    }
}
