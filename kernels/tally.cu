// Adds successes, flips and the digest to the totals. One thread a pack; a warp sums its group, so
// that each total takes one atomic for each group.
#include "pack.cuh"
#include "random.cuh"
#include "range.cuh"
#include "record.cuh"

// A butterfly reduction, which leaves the sum in every thread.
template <typename T>
INLINE T warp_sum(T value) {
#pragma unroll
    for (u32 distance = 16; distance; distance >>= 1)
        value += __shfl_xor_sync(ALL, value, distance);
    return value;
}

// Gathers each solved lane's flip count from the bit planes. x & (x - 1) clears the lowest set bit.
INLINE void record_lengths(const Launch& launch, Rows counter, u32 solved, u64* totals) {
    for (; solved; solved &= solved - 1) {
        const u32 lane = __ffs(solved) - 1;
        u64 count = 0;
        for (u32 plane = 0; plane < launch.planes; ++plane)
            count += u64(counter[plane] >> lane & 1) << plane;
        record_length(totals, count - launch.counter_start);
    }
}

KERNEL tally(Launch launch, u32* state, u64* totals, u32 result_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const Rows counter = pack.rows.from(COUNTER), result = pack.rows.from(result_row);
    const u32 asked = asked_for(launch, pack), solved = pack.rows[SOLVED];
    Digest digest;
    digest.add(asked);
    digest.add(solved);
    u64 counted = 0;
    for (u32 plane = 0; plane < launch.planes; ++plane) {
        const u32 bits = counter[plane] & asked;
        counted += u64(__popc(bits)) << plane;
        digest.add(bits);
    }
    for (u32 variable = 0; variable < launch.n; ++variable) digest.add(result[variable] & asked);
    if (launch.lengths) record_lengths(launch, counter, solved, totals);

    const u64 successes = warp_sum<u32>(__popc(solved));
    const u64 flips = warp_sum(counted - __popc(asked) * launch.counter_start);
    const u64 sum = warp_sum(digest.weighted(launch.seed, pack.trial));
    if (pack.trial % GROUP) return;
    atomicAdd(&totals[SUCCESSES], successes);
    atomicAdd(&totals[FLIPS], flips);
    atomicAdd(&totals[DIGEST], sum);
    if (launch.first <= pack.trial && pack.trial + GROUP <= launch.end) {
        atomicAdd(&totals[GROUP_SUCCESSES], successes);
        atomicAdd(&totals[GROUP_SQUARES], successes * successes);
    }
}
