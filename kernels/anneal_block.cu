// anneal.cu with a block to a group, as levels.cuh describes. A round is a sweep.
//
// Shared memory has no room for each warp's scratch rows, so the sum is kept in registers. A body
// lists, for each bit plane from the lowest, the terms whose weight has that bit, eight at a time.
// They are added to WIDTH planes of registers, whose lowest is then final and is shifted out.
// The header has the field's constant, and above its variable's row, the lowest plane.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "slots.cuh"
#include "levels.cuh"
#include "thresholds.cuh"

// A sum of three planes has at most six terms to a plane, and the rest of the eight are padding.
constexpr u32 TERMS = WIDTH == 3 ? 6 : SUM_TERMS;

// Decides, a plane at a time, whether a sum of terms plus a signed offset is at least zero. The
// offset is `if_true` in the lanes of `value`, and `if_false` in the others.
struct Comparison {
    u32 value;
    int if_true, if_false;  // without the bits of the planes that are done
    u32 sum[WIDTH] = {}, carry = 0;

    // A tree of full adders (Harley and Seal) turns eight terms into one carry that is worth eight.
    INLINE void add(const u32 (&x)[TERMS]) {
        u32 twos[4] = {}, fours[2];
#pragma unroll
        for (u32 i = 0; i < TERMS / 2; ++i) twos[i] = full_adder(sum[0], x[2 * i], x[2 * i + 1]);
#pragma unroll
        for (u32 i = 0; i < 2; ++i) fours[i] = full_adder(sum[1], twos[2 * i], twos[2 * i + 1]);
        u32 ripple = full_adder(sum[2], fours[0], fours[1]);
#pragma unroll
        for (u32 plane = 3; plane < WIDTH; ++plane) sum[plane] ^= ripple, ripple &= ~sum[plane];
    }

    // Adds the offset to the lowest COUNT planes, keeps only the carry, and moves the rest down.
    template <u32 COUNT>
    INLINE void shift_out() {
#pragma unroll
        for (u32 plane = 0; plane < COUNT; ++plane) {
            u32 offset = blend(value, spread_bit(if_true, plane), spread_bit(if_false, plane));
            carry = full_adder(offset, sum[plane], carry);
        }
#pragma unroll
        for (u32 plane = 0; plane < WIDTH; ++plane)
            sum[plane] = plane + COUNT < WIDTH ? sum[plane + COUNT] : 0;
        if_true >>= COUNT, if_false >>= COUNT;
    }

    // The sum cannot make up for an offset of -2^WIDTH, so lower ones need not be told from that.
    INLINE u32 result() {
        if_true = max(if_true, -(1 << WIDTH)), if_false = max(if_false, -(1 << WIDTH));
        shift_out<WIDTH>();
        return carry | ~blend(value, spread_bit(if_true, 31), spread_bit(if_false, 31));
    }
};

KERNEL anneal(Launch launch, u32* state, u64* totals, Quad TABLE table, u32 TABLE quantiles,
              u32 TABLE temperatures, u32 levels, u32 sweeps, u32 values_row) {
    const Pack pack(launch, state);
    const Rows home = pack.rows.from(values_row);
    Hot hot;
    BlockSearch search(launch, pack, hot, FOR_ANNEAL, table, home);

    auto decide = [&](const Header& header, u32 if_false, u32 value, Reader& reader) {
        // The offsets are constant + t and constant - t - 1.
        const u32 if_true = 2 * header.constant - 1 - if_false;
        const u32 lowest = header.variable >> ROW_BITS;
        Comparison field = {value, int(if_true) >> lowest, int(if_false) >> lowest};
        // The first terms are read before the loop, since most variables have no others.
        Terms<TERMS, 1> terms(search.values, reader);
        field.add(terms.lanes);
#pragma unroll 1
        while (!terms.has(ENDS_BODY)) {
            if (terms.has(ENDS_LIST)) field.shift_out<1>();
            terms = {search.values, reader};
            field.add(terms.lanes);
        }
        return value ^ field.result();
    };

    // A word's 16 threads would all work out the same place for a step, so they divide the steps.
    // The results are [step][word], in more spare rows.
    const u32 thread = threadIdx.x % 32, steps = search.stretch(warps_on_group());
    u32* const places = search.drawn.from(steps).base - thread + thread / 16;

    for (u32 round = launch.rounds; search.goes_on() && round; --round) {
        const Thresholds thresholds(launch, pack, quantiles, temperatures, levels, search.sweep,
                                    sweeps);
        const u32 first = place_on_group() * 16 + thread % 16;
#pragma unroll 1
        for (u32 step = first; step < steps; step += warps_on_group() * 16)
            places[2 * step] = thresholds.place(step);
        __syncthreads();
        auto t = [&](int step, u32 bits) { return thresholds.threshold(bits, places[2 * step]); };
        search.draw(t);
        search.run_sweep(decide);
        search.live &= all_if(search.sweep < sweeps);
    }
    search.pause(launch, pack, hot, home, totals);
}
