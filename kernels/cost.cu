// Adds up each lane's exact cost in bit planes. Lanes that satisfy the hard clauses (weight 0) at
// a cost of at most the target become SOLVED. One thread a pack.
//
// A negative weight marks a parity, which costs the magnitude if an odd number of its literals are
// false.
//
// Three rows at `least_row` get the feasible lanes of least cost, and the halves of that cost.
#include "pack.cuh"
#include "clauses.cuh"

// A carry-save counter (Harley and Seal): a row waits at its plane until a second one comes, and
// then one full adder takes both. The planes where one waits are the set bits of the weight `added`
// so far, so no branch depends on a lane, and a row takes one adder on average.
INLINE u64 add(Rows sum, Rows waiting, u64 added, u64 weight, u32 lanes) {
    for (u64 rest = weight; rest; rest &= rest - 1) {
        const u64 digit = rest & ~(rest - 1);
        u32 plane = 63 - __clzll(digit), carry = lanes;
        for (; added >> plane & 1; ++plane) {
            const u32 a = sum[plane], b = waiting[plane];
            sum[plane] = a ^ b ^ carry;
            carry = blend(a ^ b, carry, a);
        }
        waiting[plane] = carry;
        added += digit;
    }
    return added;
}

// Adds the rows that still wait, with a ripple carry.
INLINE void flush(Rows sum, Rows waiting, u64 added, u32 planes) {
    for (u32 plane = 0, carry = 0; plane < planes; ++plane) {
        const u32 a = sum[plane], b = added >> plane & 1 ? waiting[plane] : 0;
        sum[plane] = a ^ b ^ carry;
        carry = blend(a ^ b, carry, a);
    }
}

KERNEL cost(Launch launch, u32* state, u64* totals, u32 TABLE starts, u32 TABLE literals, u32 m,
            u64 TABLE weights, u32 cost_planes, u32 target_low, u32 target_high, u32 values_row,
            u32 sum_row, u32 least_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const Rows rows = pack.rows, values = rows.from(values_row), sum = rows.from(sum_row);
    for (u32 plane = 0; plane < cost_planes; ++plane) sum[plane] = 0;
    const Rows waiting = sum.from(cost_planes);
    u32 feasible = rows[OPEN];
    u64 added = 0;
    for (u32 clause = 0; clause < m; ++clause) {
        const u32 start = starts[clause], end = starts[clause + 1];
        u64 weight = weights[clause];
        u32 lanes = 0;
        if (weight >> 63) {
            weight = 0 - weight;
            for (u32 i = start; i < end; ++i) lanes ^= is_false(values, literals[i]);
        } else {
            lanes = falsified(values, literals, start, end, feasible);
        }
        if (weight) added = add(sum, waiting, added, weight, lanes);
        else feasible ^= lanes;
    }
    flush(sum, waiting, added, cost_planes);

    // The highest plane that differs from the target decides. The target fits in the planes.
    const u64 target = u64(target_high) << 32 | target_low;
    u32 above = 0;
    for (u32 plane = 0; plane < cost_planes; ++plane)
        above = target >> plane & 1 ? above & sum[plane] : above | sum[plane];
    rows[SOLVED] = feasible & ~above;

    // From the top plane down, keep the lanes that have a zero there, if any has.
    u32 cheapest = feasible;
    u64 least = 0;
    for (u32 plane = cost_planes; plane--;) {
        if (const u32 zeros = cheapest & ~sum[plane]) cheapest = zeros;
        else least |= 1ull << plane;
    }
    const Rows out = rows.from(least_row);
    out[0] = cheapest, out[1] = u32(least), out[2] = u32(least >> 32);
    if (cheapest) atomicMax(&totals[LEAST_COST], CEILING - least);
}
