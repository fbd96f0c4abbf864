// Focused search: sweep the variables. One thread a pack; a round is a sweep.
//
// Make and break are counted up to 4. A flip with break <= make is always taken, even outside false
// clauses: such drift is free in lockstep, and halves the sweeps to a model. A worse flip needs a
// false clause, and luck that the pack draws: enough for a loss of 1, of 2, or for a break of 4.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "neighbours.cuh"

// A count in thermometer code: the lanes where it is at least 1, 2, 3 and 4.
struct Count {
    u32 one, two, three, four;

    INLINE Count plus(u32 lanes) const {
        return {one | lanes, two | (one & lanes), three | (two & lanes), four | (three & lanes)};
    }
};

INLINE Count blend(u32 mask, const Count& a, const Count& b) {
    return {blend(mask, a.one, b.one), blend(mask, a.two, b.two), blend(mask, a.three, b.three),
            blend(mask, a.four, b.four)};
}

KERNEL focused(Launch launch, u32* state, u64* totals, u32 TABLE first, Others TABLE others,
               u32 TABLE wide_first, u32 TABLE wide, u32 TABLE order, u32 TABLE chances, u32 sweeps,
               u32 values_row, u32 false_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    const u32 literals = 2 * launch.n;
    Hot hot(launch.planes + literals + 1);
    Search search(launch, pack, hot, FOR_FOCUSED);
    const Rows is_false = hot.scratch(pack.rows.from(false_row), literals + 1);
    const Rows values = pack.rows.from(values_row);
    for (u32 variable = 0; variable < launch.n; ++variable)
        assign(is_false, variable, values[variable]);
    is_false[literals] = ALL;
    // Each pack of a word has its own noise.
    const u32* own = chances + pack.trial % WORD / PACK;
    const u32 lose_one = own[0], lose_two = own[SLOT], break_four = own[2 * SLOT];

    // The clauses that depend on this literal alone.
    auto critical = [&](u32 literal) {
        Count count = {};
#pragma unroll 2
        for (u32 i = first[literal]; i < first[literal + 1]; ++i)
            count = count.plus(all_false(is_false, others[i]));
        for (u32 i = wide_first[literal]; i < wide_first[literal + 1]; ++i)
            count = count.plus(all_false_but(is_false, wide, wide[i], literal));
        return count;
    };

    u32 sweep = launch.resume ? pack.rows[STEP] : 0;
    for (u32 round = launch.rounds; round && search.live; --round) {
        u32 unsatisfied = 0;
        for (u32 step = 0; step < launch.n; ++step) {
            const u32 variable = order[step], value = is_false[2 * variable + 1];
            const Count positive = critical(2 * variable), negative = critical(2 * variable + 1);
            const Count make = blend(value, negative, positive);
            const Count broken = blend(value, positive, negative);
            const u32 luck = search.random.draw();
            const u32 much_worse = broken.four & ~make.four, two_worse = broken.three & ~make.two;
            const u32 worse = (broken.three & ~make.three) | (broken.two & ~make.two);
            const u32 refused = (broken.one & ~make.one) | (worse & all_if(luck >= lose_one)) |
                                (two_worse & all_if(luck >= lose_two)) |
                                (much_worse & all_if(luck >= break_four));
            const u32 flipped = search.live & ~refused;
            unsatisfied |= make.one;
            assign(is_false, variable, value ^ flipped);
            search.count(flipped);
            if (step % 8 == 7) search.settle();
        }
        search.settle();
        const u32 models = search.live & ~unsatisfied;
        search.live &= unsatisfied & all_if(++sweep < sweeps);
        if (models && launch.first_only) {
            pack.rows[OPEN] = models, pack.rows[RANK] = sweep, search.live = 0;
            atomicMax(&totals[FOUND], ~(pack.trial / WORD * WORD));
        }
    }
    pack.rows[STEP] = sweep;
    for (u32 variable = 0; variable < launch.n; ++variable)
        values[variable] = is_false[2 * variable + 1];
    search.pause(pack, hot, totals);
}
