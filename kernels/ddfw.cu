// Weight transfer (DDFW; Ishtaiwi, Thornton, Sattar and Pham, 2005). One thread a walker.
//
// A variable's score is the weight that flipping it would satisfy, less the weight that it would
// falsify. While some score is positive, the best is flipped. At a local minimum each false clause
// takes a share of the weight of a true one, its donor. A round is one flip, one transfer, or eight
// steps of setting up.
//
// A clause's counter holds its number of true literals in the low `count_bits`, and above them the
// sum of its true variables, which names the critical variable when there is just one. A false
// clause's weight is stored negated, so the search for a donor need read nothing else.
#include "pack.cuh"
#include "random.cuh"
#include "walker.cuh"

KERNEL ddfw(Launch launch, u32* state, u64* totals, u32 TABLE starts, u32 TABLE literals, u32 m,
            u32 TABLE first, u32 TABLE occurs, u32 base, u32 count_bits, u32 sums_fit,
            u32 values_row, u32 clauses_row) {
    const Walker walker(launch, state);
    if (walker.trial >= launch.end) return;
    const u32 n = launch.n, count_mask = (1u << count_bits) - 1;
    u32 *values = walker.rows + values_row, *flipped_at = values + n, *listed = flipped_at + n;
    int* scores = reinterpret_cast<int*>(listed + n);
    u32* improving = listed + 2 * n;  // a stack, which keeps a variable until it is next examined
    u32 *counters = walker.rows + clauses_row, *places = counters + m, *falses = places + m;
    int* weights = reinterpret_cast<int*>(falses + m);
    u64* saved = walker.fields();
    SplitMix random = scalar_stream(launch.seed, walker.trial, FOR_DDFW, 0);
    u64 flips = 0;
    u32 ready = 0, height = 0, pending = 0, unsatisfied = 0, minima = 0, rounds = launch.rounds;
    if (launch.resume) {
        flips = saved[0], random = {saved[1]}, ready = saved[2], height = saved[3];
        pending = saved[4], unsatisfied = saved[UNSATISFIED], minima = saved[6];
    }

    auto is_true = [&](u32 literal) { return values[literal >> 1] != (literal & 1); };
    auto term = [&](u32 variable) { return (variable << count_bits) + 1; };
    auto raise = [&](u32 variable, int weight) {
        if ((scores[variable] += weight) > 0 && !listed[variable])
            listed[variable] = 1, improving[height++] = variable;
    };
    auto raise_all = [&](u32 clause, int weight) {
        for (u32 i = starts[clause]; i < starts[clause + 1]; ++i) raise(literals[i] >> 1, weight);
    };
    auto critical = [&](u32 clause, u32 counter) {
        if (sums_fit) return counter >> count_bits;
        u32 i = starts[clause];
        while (!is_true(literals[i])) ++i;
        return literals[i] >> 1;
    };
    auto falsify = [&](u32 clause, int weight) {
        weights[clause] = -weight, places[clause] = unsatisfied, falses[unsatisfied++] = clause;
        raise_all(clause, weight);
    };

    for (; rounds && ready < n + m; rounds -= ++ready % 8 == 0) {
        if (ready < n) {
            values[ready] = random.draw() >> 63;
            flipped_at[ready] = listed[ready] = scores[ready] = 0;
            continue;
        }
        const u32 clause = ready - n;
        u32 counter = 0;
        for (u32 i = starts[clause]; i < starts[clause + 1]; ++i)
            if (is_true(literals[i])) counter += term(literals[i] >> 1);
        counters[clause] = counter, weights[clause] = base;
        if (!counter) falsify(clause, base);
        if ((counter & count_mask) == 1) scores[critical(clause, counter)] -= base;
    }

    // The best of the stack's top entries, or n if none improves. Those that do not are dropped.
    auto pick = [&] {
        u32 best = n, kept = height - min(height, CANDIDATES);
        long long best_merit = 0;
        for (u32 i = kept; i < height; ++i) {
            const u32 variable = improving[i];
            if (!(listed[variable] = scores[variable] > 0)) continue;
            improving[kept++] = variable;
            // Favouring variables that were flipped long ago acts as a soft tabu.
            const u32 age = min(u32(flips) - flipped_at[variable], MOST_AGE);
            const long long merit = (long long)scores[variable] * (age + AGE_OFFSET);
            if (merit > best_merit) best = variable, best_merit = merit;
        }
        height = kept;
        return best;
    };

    // Weight above clause, so that the greatest is the heaviest clause. Negative if it is false.
    auto rank = [&](u32 clause) { return (long long)join(clause, weights[clause]); };
    auto find_donor = [&](u32 clause) {
        const u64 bits = random.draw();
        long long best = 0;
        if (bits % RANDOM_DONOR_ODDS) {
            for (u32 i = starts[clause]; i < starts[clause + 1]; ++i) {
                // A window of this literal's clauses, at a random place.
                const u32 count = first[literals[i] + 1] - first[literals[i]];
                const u32 size = min(count, DONOR_WINDOW);
                const u32 from = first[literals[i]] + below(bits, count - size + 1);
                for (u32 j = from; j < from + size; ++j) best = max(best, rank(occurs[j]));
            }
        }
        for (u32 tries = DONOR_TRIES; tries && best >> 32 < base; --tries)
            best = max(best, rank(below(random.draw(), m)));
        return best;
    };

    auto flip = [&](u32 variable) {
        const u32 literal = 2 * variable + values[variable], opposite = literal ^ 1;
        const int score = scores[variable];
        for (u32 j = first[literal]; j < first[literal + 1]; ++j) {
            const u32 clause = occurs[j], counter = counters[clause];
            counters[clause] = counter + term(variable);
            if ((counter & count_mask) == 1) raise(critical(clause, counter), weights[clause]);
            if (counter) continue;
            const int weight = weights[clause] = -weights[clause];
            for (u32 i = starts[clause]; i < starts[clause + 1]; ++i)
                scores[literals[i] >> 1] -= weight;
            const u32 last = falses[--unsatisfied];
            falses[places[last] = places[clause]] = last;
        }
        values[variable] ^= 1;
        for (u32 j = first[opposite]; j < first[opposite + 1]; ++j) {
            const u32 clause = occurs[j], counter = counters[clause] -= term(variable);
            if ((counter & count_mask) == 1) scores[critical(clause, counter)] -= weights[clause];
            if (!counter) falsify(clause, weights[clause]);
        }
        scores[variable] = 0;
        raise(variable, -score);
        flipped_at[variable] = ++flips, minima = 0;
    };

    for (; rounds && unsatisfied && flips < launch.budget; --rounds) {
        if (pending) {
            const u32 clause = falses[--pending];
            const long long best = find_donor(clause);
            const u32 donor = u32(best);
            const int share = (best >> 32) / DONOR_DIVISOR;
            if (!share) continue;
            weights[donor] -= share, weights[clause] -= share;
            if ((counters[donor] & count_mask) == 1) raise(critical(donor, counters[donor]), share);
            raise_all(clause, share);
            continue;
        }
        u32 variable = pick();
        if (variable == n) {
            if (height) continue;
            if (++minima < MOST_MINIMA) {
                pending = unsatisfied;
                continue;
            }
            // The true clauses may have too little left to give. A random walk step always moves.
            const u32 clause = falses[below(random.draw(), unsatisfied)];
            const u32 width = starts[clause + 1] - starts[clause];
            variable = literals[starts[clause] + below(random.draw(), width)] >> 1;
        }
        flip(variable);
    }

    saved[0] = flips, saved[1] = random.state, saved[2] = ready, saved[3] = height;
    saved[4] = pending, saved[UNSATISFIED] = unsatisfied, saved[6] = minima;
    const bool started = ready == n + m, solved = started && !unsatisfied;
    walker.rows[SOLVED] = solved;
    if (solved && launch.first_only) atomicMax(&totals[FOUND], ~walker.trial);
    if (!started || (unsatisfied && flips < launch.budget)) totals[PAUSED] = 1;
}
