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
#include "slots.cuh"
#include "neighbours.cuh"
#include "lookahead.cuh"

// A saturating count in thermometer code: the lanes where it is at least 1, 2, 3 and 4.
struct Count {
    u32 one, two, three, four;
};

// Counts two clauses at a time with a full adder, whose carries are worth two each.
struct Counter {
    u32 odd, two, four;

    INLINE void add(u32 x, u32 y) {
        const u32 carry = blend(x ^ y, odd, x);
        *this = {odd ^ x ^ y, two | carry, four | (two & carry)};
    }
    INLINE Count count() const { return {odd | two, two, four | (two & odd), four}; }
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

    INLINE u32 operator[](u32 literal) const { return values[literal >> 1] ^ ((literal & 1) - 1); }
};

// A slot's bit SLOT is its literal's sign. Where slots are paired, both are split at once.
INLINE u32 all_false(Literals is_false, const Entry others) {
    constexpr bool PAIRED = Entry::WORDS < WIDTH - 1;
    Entry signs, variables;
#pragma unroll
    for (u32 i = 0; i < Entry::WORDS; ++i) {
        const u32 word = others.word[i];
        signs.word[i] = word / SLOT & Entry::EACH;
        variables.word[i] = PAIRED ? word - signs.word[i] * SLOT : word & ~SLOT;
    }
    u32 lanes = ALL;
#pragma unroll
    for (u32 i = 0; i < WIDTH - 1; ++i)  // a sign less one is all ones for a positive literal
        lanes &= row_at(is_false.values, variables, i, 2 * SLOT) ^
                 (PAIRED ? signs.scaled(i, 1, ALL) : all_if(!(others.word[i] & SLOT)));
    return lanes;
}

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
    const bool any_wide = wide_first[2 * launch.n];

    // Flips the current variable where the rule allows, and moves on. Returns the lanes in which it
    // was in a false clause.
    auto visit = [&](Lookahead& ahead) {
        const u32 variable = ahead.current.variable, value = values[variable];
        // By sign, the literal's clauses whose other literals are all false. They are the break
        // count where the literal is true, and the make count where it is false.
        Counter critical[2] = {};
        ahead.each_pair(is_false, [&](u32 sign, u32 x, u32 y) { critical[sign].add(x, y); });
#pragma unroll
        for (u32 sign = 0; sign < 2 && any_wide; ++sign)
            each_wide(is_false, wide_first, wide_clauses, 2 * variable + sign,
                      [&](u32 x) { critical[sign].add(x, 0); });
        ahead.advance();
        const Count positive = critical[0].count(), negative = critical[1].count();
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
        Lookahead ahead(order, first, others, launch.n);
        for (u32 step = 0; step < launch.n; search.settle())
            for (const u32 stop = min(step + 8, launch.n); step < stop; ++step)
                unsatisfied |= visit(ahead);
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
