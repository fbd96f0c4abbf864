// probSAT (Balint and Schöning, 2012): flip a variable of a false clause, chosen with a weight that
// falls with its break count. One thread a walker; a round is one flip, or eight steps of setting
// up.
//
// Break counts are incremental. A clause's 64-bit counter has, in its high half, the sum of the
// variables that satisfy it; in bits 1 to 31, their number; and in bit 0, whether it is queued.
// When the number is 1, the sum is the critical variable, so no clause is scanned for it. False
// clauses are queued in a ring buffer, with lazy deletion: one that has become true is dropped when
// popped.
#include "pack.cuh"
#include "random.cuh"
#include "walker.cuh"

// What a true literal of `variable` adds to a clause's counter.
INLINE u64 term(u32 variable) { return join(2, variable); }
INLINE u32 true_count(u64 counter) { return u32(counter) >> 1; }

KERNEL probsat(Launch launch, u32* state, u64* totals, u32 TABLE starts, u32 TABLE literals, u32 m,
               u32 TABLE first, u32 TABLE occurs, u32 TABLE weights, u32 at_random, u32 values_row,
               u32 breaks_row, u32 counters_row, u32 ring_row, u32 ring_mask) {
    const Walker walker(launch, state);
    if (walker.trial >= launch.end) return;
    u32 *values = walker.rows + values_row, *breaks = walker.rows + breaks_row;
    u32* ring = walker.rows + ring_row;
    u64 *counters = reinterpret_cast<u64*>(walker.rows + counters_row), *saved = walker.fields();
    SplitMix random = scalar_stream(launch.seed, walker.trial, FOR_PROBSAT, 0);
    u64 flips = 0;
    u32 ready = 0, head = 0, tail = 0, unsatisfied = 0, rounds = launch.rounds;
    if (launch.resume) {
        flips = saved[0], random = {saved[1]};
        ready = saved[2], head = saved[3], tail = saved[4], unsatisfied = saved[UNSATISFIED];
    }

    // Setting up can pause too: `ready` counts the variables drawn, then the clauses counted.
    for (; rounds && ready < launch.n + m; rounds -= ++ready % 8 == 0) {
        if (ready < launch.n) {
            values[ready] = random.draw() >> 63, breaks[ready] = 0;
            continue;
        }
        const u32 clause = ready - launch.n;
        u64 counter = 0;
        for (u32 i = starts[clause]; i < starts[clause + 1]; ++i)
            if (values[literals[i] >> 1] != (literals[i] & 1)) counter += term(literals[i] >> 1);
        if (true_count(counter) == 1) ++breaks[counter >> 32];
        if (!counter) counter = 1, ring[tail++] = clause, ++unsatisfied;
        counters[clause] = counter;
    }

    auto weight = [&](u32 literal) { return weights[min(breaks[literal >> 1], MOST_BREAKS)]; };
    while (rounds && unsatisfied && flips < launch.budget) {
        const u32 place = at_random ? head + below(random.draw(), tail - head) : head;
        const u32 clause = ring[place & ring_mask];
        ring[place & ring_mask] = ring[head++ & ring_mask];
        if (--counters[clause]) continue;  // clears the queued bit; only a false clause leaves 0

        // Roulette-wheel selection of a literal, by weight.
        u32 i = starts[clause];
        u64 total = 0;
        for (u32 j = i; j < starts[clause + 1]; ++j) total += weight(literals[j]);
        for (u64 target = __umul64hi(random.draw(), total); target >= weight(literals[i]); ++i)
            target -= weight(literals[i]);
        const u32 literal = literals[i], variable = literal >> 1, opposite = literal ^ 1;

        u32 made = 0;
        for (u32 j = first[literal]; j < first[literal + 1]; ++j) {
            const u64 counter = counters[occurs[j]];
            counters[occurs[j]] = counter + term(variable);
            made += !true_count(counter);
            if (true_count(counter) == 1) atomicSub(&breaks[counter >> 32], 1u);
        }
        for (u32 j = first[opposite]; j < first[opposite + 1]; ++j) {
            u64 counter = counters[occurs[j]] - term(variable);
            if (true_count(counter) == 1) atomicAdd(&breaks[counter >> 32], 1u);
            if (!counter) counter = 1, ring[tail++ & ring_mask] = occurs[j];
            counters[occurs[j]] = counter;
        }
        unsatisfied += breaks[variable] - made;
        breaks[variable] = made;  // flipping it back would break just these
        values[variable] = opposite & 1;
        ++flips, --rounds;
    }

    saved[0] = flips, saved[1] = random.state;
    saved[2] = ready, saved[3] = head, saved[4] = tail, saved[UNSATISFIED] = unsatisfied;
    const bool started = ready == launch.n + m, solved = started && !unsatisfied;
    walker.rows[SOLVED] = solved;
    if (solved && launch.first_only) atomicMax(&totals[FOUND], ~walker.trial);
    if (!started || (unsatisfied && flips < launch.budget)) totals[PAUSED] = 1;
}
