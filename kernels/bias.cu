// Redraws parts of the assignment from the tables of gpusat/algorithms/sampling.py, by inverse
// transform sampling. One thread a pack.
//
// A distribution is a run of steps whose thresholds, its cumulative probabilities, rise from zero.
// Threshold zero draws a uniform number for each lane, and each step makes its literals true in the
// lanes whose number reaches its threshold, so the last step reached decides. A GUARD step confines
// the distributions after it to the lanes in which all its literals are false.
#include "pack.cuh"
#include "random.cuh"
#include "clauses.cuh"

// The number is bit-sliced in base 4, each digit in thermometer code: row t of a digit's five has
// the lanes in which it is t or more. Comparing a digit then takes two loads and no branch.
INLINE void draw_number(Rows number, Random& random) {
#pragma unroll 1
    for (u32 row = 0; row < NUMBER_ROWS; row += 5) {
        const u32 low = random.draw(), high = random.draw();
        number[row] = ALL, number[row + 1] = high | low, number[row + 2] = high;
        number[row + 3] = high & low, number[row + 4] = 0;
    }
}

// The lanes whose number is `threshold` or more. From the lowest digit up, an unequal digit decides
// and an equal one keeps the result of the lower digits.
INLINE u32 at_least(Rows number, u32 threshold) {
    u32 lanes = ALL;
#pragma unroll
    for (u32 row = 0; row < NUMBER_ROWS; row += 5, threshold >>= 2) {
        const Rows digit = number.from(row + (threshold & 3));
        lanes = digit[1] | (digit[0] & lanes);
    }
    return lanes;
}

KERNEL bias(Launch launch, u32* state, u64*, u32 TABLE thresholds, u32 TABLE starts,
            u32 TABLE literals, u32 steps, u32 purpose, u32 values_row, u32 number_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    Hot hot(NUMBER_ROWS);
    const Rows number = hot.scratch(pack.rows.from(number_row), NUMBER_ROWS);
    const Rows values = pack.rows.from(values_row);
    Random random = pack_stream(launch, pack, purpose);
    u32 guard = ALL;
    for (u32 step = 0; step < steps; ++step) {
        const u32 threshold = thresholds[step], start = starts[step], end = starts[step + 1];
        if (threshold == GUARD) {
            guard = falsified(values, literals, start, end, ALL);
            continue;
        }
        u32 lanes = guard;
        if (threshold == 0) draw_number(number, random);
        else lanes &= at_least(number, threshold);
        for (u32 i = start; i < end; ++i)
            values[literals[i] >> 1] ^= lanes & is_false(values, literals[i]);
    }
}
