// Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of weighted clauses, sweeping the
// variables in lockstep. One thread a pack; a round is a sweep.
//
// A flip that raises the cost by d is taken if d <= t, where t = floor(-T ln u). That is
// Metropolis's rule. The lanes of a pack share t, but it depends on no lane's state and is drawn
// anew for each visit, so each lane by itself is a Metropolis chain.
//
// A variable's field is the cost with it false minus the cost with it true. Its new value is
// whether field + t >= 0 if it was false, and field - t - 1 >= 0 if it was true. The host writes
// the field as a constant plus a positive sum of rows, and lays out a carry-save adder (Wallace,
// 1964) for that sum. `circuits` holds, for each variable in the order of a sweep:
//
//     variable, bias, lowest plane, top plane, number of runs
//     for each run of like clauses: their number, their other literals' number, a mask to XOR,
//         and those literals. Each clause's AND goes to the next scratch row.
//     for each plane: the number of full adders, and two inputs for each. Carries go to the
//         scratch rows after the ANDs, where the next plane's first inputs name them.
//
// The sum is below 2^top, and bias is 2^top plus the constant, so the top plane is the new value.
// Inputs are slots of literals, and stand for the lanes in which the literal is false. Variable n
// is always false, and the scratch rows are the variables after it.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "thresholds.cuh"

INLINE u32 is_false(Rows values, u32 slot) {
    return values[slot / (2 * SLOT)] ^ all_if(!(slot & SLOT));
}

// Beyond these limits, the sum no longer decides the top plane.
INLINE u32 clamp(u32 x, u32 most) { return min(u32(max(int(x), 0)), most); }

// Stores the ANDs of a run of clauses, and moves `at` and `out` past them.
INLINE void conjoin(Rows values, const u32*& at, Rows& out) {
    const u32 clauses = at[0], others = at[1], mask = at[2];
    at += 3;
#pragma unroll 2
    for (u32 clause = 0; clause < clauses; ++clause, at += others) {
        u32 lanes = is_false(values, at[0]) & is_false(values, at[1]);
#pragma unroll 1
        for (u32 i = 2; i < others; ++i) lanes &= is_false(values, at[i]);
        out[clause] = lanes ^ mask;
    }
    out = out.from(clauses);
}

// Adds one plane's inputs to `sum`, two at a time, and moves `at` past them.
INLINE u32 add_plane(Rows values, const u32*& at, Rows carries, u32 sum) {
    const u32 adders = *at++;
#pragma unroll 2
    for (u32 adder = 0; adder < adders; ++adder, at += 2)
        carries[adder] = full_adder(sum, is_false(values, at[0]), is_false(values, at[1]));
    return sum;
}

KERNEL anneal(Launch launch, u32* state, u64* totals, u32 TABLE circuits, u32 TABLE quantiles,
              u32 TABLE temperatures, u32 levels, u32 sweeps, u32 scratch, u32 values_row,
              [[maybe_unused]] u32 false_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const u32 rows = launch.n + 1 + scratch;
    Hot hot(launch.planes + rows);
    Search search(launch, pack, hot, FOR_ANNEAL);
    const Rows values = hot.borrow(pack.rows.from(values_row), rows);
    values[launch.n] = 0;

    u32 sweep = launch.resume ? pack.rows[STEP] : 0;
    for (u32 round = launch.rounds; round && search.live; --round) {
        const Thresholds thresholds(launch, pack, quantiles, temperatures, levels, sweep, sweeps);
        const u32* at = circuits;
        for (u32 step = 0; step < launch.n; ++step) {
            const u32 variable = at[0], bias = at[1], lowest = at[2], top = at[3], runs = at[4];
            at += 5;
            Rows out = values.from(launch.n + 1);
            for (u32 run = 0; run < runs; ++run) conjoin(values, at, out);

            const u32 value = values[variable];
            const u32 t = thresholds.threshold(search.random.draw(), thresholds.place(step));
            const u32 if_false = clamp(bias + t, 1u << top), if_true = clamp(bias + ~t, 1u << top);
            u32 sum = 0;
            for (u32 plane = lowest; plane <= top; ++plane) {
                sum = blend(value, all_if(if_true >> plane & 1), all_if(if_false >> plane & 1));
                sum = add_plane(values, at, out, sum);
            }
            const u32 flipped = search.live & (value ^ sum);
            values[variable] = value ^ flipped;
            search.count(flipped);
            if (step % 8 == 7) search.settle();
        }
        search.settle();
        search.live &= all_if(++sweep < sweeps);
    }
    pack.rows[STEP] = sweep;
    hot.give_back(pack.rows.from(values_row), values, launch.n);
    search.pause(pack, hot, totals);
}
