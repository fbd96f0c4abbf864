// Focused local search that sweeps the variables in lockstep. One thread a pack; a round is a
// sweep.
//
// A variable's make and break counts (the clauses that a flip would satisfy and falsify) saturate
// at 4. A flip with break <= make is always taken, even outside false clauses: that costs nothing
// in lockstep, and halves the sweeps to a model. A worse flip needs a false clause, as in focused
// Metropolis search (Seitz, Alava and Orponen, 2005), and a random draw, shared by the pack, below
// the threshold for its case: a net loss of one clause, a loss of two, or a break count of 4.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "neighbours.cuh"

// A saturating count in thermometer code: the lanes where it is at least 1, 2, 3 and 4.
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

// `is_false` by literal, computed from the variable's row. The CPU twin stores a row for each
// literal, but here shared memory limits occupancy. Clauses are padded with variable n, always
// false.
struct Literals {
    Rows values;

    INLINE u32 slot(u32 slot) const {
        return values.slot(slot / (2 * SLOT) * SLOT) ^ all_if(!(slot & SLOT));
    }
    INLINE u32 operator[](u32 literal) const { return slot(literal * SLOT); }
};

KERNEL focused(Launch launch, u32* state, u64* totals, u32 TABLE first, Others TABLE others,
               u32 TABLE wide_first, u32 TABLE wide_clauses, u32 TABLE order, u32 TABLE chances,
               u32 sweeps, u32 values_row, [[maybe_unused]] u32 false_row) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    Hot hot(launch.planes + launch.n + 1);
    Search search(launch, pack, hot, FOR_FOCUSED);
    const Rows values = hot.borrow(pack.rows.from(values_row), launch.n + 1);
    const Literals is_false = {values};
    values[launch.n] = 0;
    // `chances` is [case][pack of a word]: each pack has its own noise level.
    const u32* own = chances + pack.trial % WORD / PACK;
    const u32 lose_one = own[0], lose_two = own[SLOT], break_four = own[2 * SLOT];

    // Counts the clauses of `literal` whose other literals are all false. That is the variable's
    // break count where the literal is true, and its make count where it is false.
    auto critical = [&](u32 literal, u32 start, u32 end, u32 wide_start, u32 wide_end) {
        Count count = {};
#pragma unroll 2
        for (u32 i = start; i < end; ++i) count = count.plus(all_false(is_false, others[i]));
        for (u32 i = wide_start; i < wide_end; ++i)
            count = count.plus(all_false_but(is_false, wide_clauses, wide_clauses[i], literal));
        return count;
    };

    // Flips the variable where the rule allows. Returns the lanes in which it was in a false
    // clause.
    auto visit = [&](u32 variable) {
        const u32 value = values[variable], literal = 2 * variable;
        // All six offsets are loaded at once: too few warps run to hide one latency after another.
        const u32 *at = first + literal, *wide_at = wide_first + literal;
        const u32 a = at[0], b = at[1], c = at[2], x = wide_at[0], y = wide_at[1], z = wide_at[2];
        const Count positive = critical(literal, a, b, x, y);
        const Count negative = critical(literal + 1, b, c, y, z);
        const Count make = blend(value, negative, positive);
        const Count broken = blend(value, positive, negative);
        const u32 drawn = search.random.draw();
        // In thermometer code, break > make where some level is set in `broken` but not in `make`.
        const u32 much_worse = broken.four & ~make.four, two_worse = broken.three & ~make.two;
        const u32 worse = (broken.three & ~make.three) | (broken.two & ~make.two);
        const u32 refused = (broken.one & ~make.one) | (worse & all_if(drawn >= lose_one)) |
                            (two_worse & all_if(drawn >= lose_two)) |
                            (much_worse & all_if(drawn >= break_four));
        const u32 flipped = search.live & ~refused;
        values[variable] = value ^ flipped;
        search.count(flipped);
        return make.one;
    };

    u32 sweep = launch.resume ? pack.rows[STEP] : 0;
    for (u32 round = launch.rounds; round && search.live; --round) {
        u32 unsatisfied = 0;
        for (u32 step = 0; step < launch.n; search.settle())
            for (const u32 stop = min(step + 8, launch.n); step < stop; ++step)
                unsatisfied |= visit(order[step]);
        const u32 models = search.live & ~unsatisfied;
        search.live &= unsatisfied & all_if(++sweep < sweeps);
        if (models && launch.first_only) {
            pack.rows[OPEN] = models, pack.rows[RANK] = sweep, search.live = 0;
            // The maximum of complements gives the lowest trial, and leaves zero to mean none.
            atomicMax(&totals[FOUND], ~(pack.trial / WORD * WORD));
        }
    }
    pack.rows[STEP] = sweep;
    hot.give_back(pack.rows.from(values_row), values, launch.n);
    search.pause(pack, hot, totals);
}
