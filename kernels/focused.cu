// Focused search: sweep the variables, and flip one in the lanes where it is in a false clause and
// the flip's loss is within an allowance that the pack draws. One thread a pack; a round is a sweep.
//
// loss = break - (make - 1), counting make up to 3. A break of LEVELS or more is the largest loss.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "neighbours.cuh"

constexpr u32 LEVELS = WIDTH < 3 ? 4 : WIDTH + 1;

// A count in thermometer code: at_least[j] holds the lanes where it is more than j.
struct Count {
    u32 at_least[LEVELS] = {};

    INLINE void add(u32 lanes) {
#pragma unroll
        for (u32 j = LEVELS - 1; j; --j) at_least[j] |= at_least[j - 1] & lanes;
        at_least[0] |= lanes;
    }
};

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
    u32 chance[LEVELS];  // of allowing a loss above j; each pack of a word has its own noise
#pragma unroll
    for (u32 j = 0; j < LEVELS; ++j) chance[j] = chances[j * (WORD / PACK) + pack.trial % WORD / PACK];

    // The clauses that depend on this literal alone.
    auto critical = [&](u32 literal) {
        Count count;
#pragma unroll 2
        for (u32 i = first[literal]; i < first[literal + 1]; ++i)
            count.add(all_false(is_false, others[i]));
        for (u32 i = wide_first[literal]; i < wide_first[literal + 1]; ++i)
            count.add(all_false_but(is_false, wide, wide[i], literal));
        return count;
    };

    u32 sweep = launch.resume ? pack.rows[STEP] : 0;
    for (u32 round = launch.rounds; round && search.live; --round) {
        u32 unsatisfied = 0;
        for (u32 step = 0; step < launch.n; ++step) {
            const u32 variable = order[step], value = is_false[2 * variable + 1];
            const Count positive = critical(2 * variable), negative = critical(2 * variable + 1);
            auto makes = [&](u32 j) { return blend(value, negative.at_least[j], positive.at_least[j]); };
            auto breaks = [&](u32 j) {
                j = min(j, LEVELS - 1);
                return blend(value, positive.at_least[j], negative.at_least[j]);
            };
            const u32 luck = search.random.draw();
            u32 flipped = makes(0) & search.live;
            unsatisfied |= flipped;
#pragma unroll
            for (u32 j = 0; j < LEVELS; ++j) {
                const u32 loses = blend(makes(2), breaks(j + 2), blend(makes(1), breaks(j + 1), breaks(j)));
                flipped &= ~loses | all_if(luck < chance[j]);
            }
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
