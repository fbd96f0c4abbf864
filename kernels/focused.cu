// Focused local search that sweeps the variables in lockstep. One thread a pack; a round is a
// sweep.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "slots.cuh"
#include "neighbours.cuh"
#include "lookahead.cuh"
#include "focused_rule.cuh"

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
    Rule rule(pack, chances);
    const bool any_wide = wide_first[2 * launch.n];

    // Flips the current variable where the rule allows, and moves on.
    auto visit = [&](Lookahead& ahead) {
        const u32 variable = ahead.current.variable, value = values[variable];
        Counter critical[2] = {};
        ahead.each_pair(is_false, [&](u32 sign, u32 x, u32 y) { critical[sign].add(x, y); });
#pragma unroll
        for (u32 sign = 0; sign < 2 && any_wide; ++sign)
            each_wide(is_false, wide_first, wide_clauses, 2 * variable + sign,
                      [&](u32 x) { critical[sign].add(x, 0); });
        ahead.advance();
        const u32 flipped = search.live & rule.allows(critical, value, search.random.draw());
        values[variable] = value ^ flipped;
        search.count(flipped);
    };

    u32 sweep = launch.resume ? pack.rows[STEP] : 0;
    for (u32 round = launch.rounds; round && search.live; --round) {
        rule.unsatisfied = 0;
        Lookahead ahead(order, first, others, launch.n);
        for (u32 step = 0; step < launch.n; search.settle())
            for (const u32 stop = min(step + 8, launch.n); step < stop; ++step) visit(ahead);
        search.live =
            still_live(launch, pack, totals, search.live, rule.unsatisfied, ++sweep, sweeps);
    }
    pack.rows[STEP] = sweep;
    hot.give_back(pack.rows.from(values_row), values, launch.n);
    search.pause(pack, hot, totals);
}
