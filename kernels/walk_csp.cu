// The random walk for constraint problems (Schöning, 1999). One thread a pack; a round is one
// sweep.
//
// A variable is one-hot in d rows. A constraint is a run of clauses (nogoods), one for each tuple
// that it forbids. A lane that violates it draws one of its variables and a value, and passes if
// the variable has that value already. By this rejection, a change is uniform over the other
// values.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "choice.cuh"
#include "clauses.cuh"

// Gives `lanes` the value that they drew, and returns those in which that is a change.
INLINE u32 reassign(Rows variable, Rows drawn, u32 d, u32 lanes) {
    u32 changed = 0;
    for (u32 value = 0; value < d; ++value) changed |= lanes & drawn[value] & ~variable[value];
    for (u32 value = 0; value < d; ++value)
        variable[value] = blend(changed, drawn[value], variable[value]);
    return changed;
}

// `variable_rows` has, for each literal, the first row of its variable.
KERNEL walk_csp(Launch launch, u32* state, u64* totals, u32 TABLE constraints, u32 m,
                u32 TABLE starts, u32 TABLE literals, u32 TABLE variable_rows, u32 d,
                u32 values_row, u32 drawn_row, u32 choice_row, u32 most_bits) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    Hot hot(launch.planes + launch.n + d + most_bits);
    Search search(launch, pack, hot, FOR_WALK);
    const Rows values = hot.borrow(pack.rows.from(values_row), launch.n);
    const Rows drawn = hot.scratch(pack.rows.from(drawn_row), d);
    const Rows choice = hot.scratch(pack.rows.from(choice_row), most_bits);
    const u32 value_bits = choice_bits(d);

    for (u32 round = launch.rounds; round && search.live; --round) {
        u32 violated = 0;
        for (u32 block = 0; block < m; block += BLOCK) {
#pragma unroll 1
            for (u32 index = block; index < min(block + BLOCK, m); ++index) {
                const u32 first = constraints[index];
                const u32 scope = starts[first], arity = starts[first + 1] - scope;
                const u32 bits = choice_bits(arity);
                draw_choice(choice, value_bits + bits, search.random);
                const u32 live = search.live;
                u32 hit = 0, changed = 0;
                for (u32 clause = first; clause < constraints[index + 1]; ++clause)
                    hit |= falsified(values, literals, starts[clause], starts[clause + 1], live);
                if (!hit) continue;
                for (u32 value = 0; value < d; ++value)
                    drawn[value] = choosing(choice, value_bits, value, ALL);
                for (u32 position = 0; position < arity; ++position) {
                    const u32 lanes = choosing(choice.from(value_bits), bits, position, hit);
                    changed |=
                        reassign(values.from(variable_rows[scope + position]), drawn, d, lanes);
                }
                violated |= hit;
                search.count(changed);
            }
            search.settle();
        }
        search.live &= violated;
    }
    hot.give_back(pack.rows.from(values_row), values, launch.n);
    search.pause(pack, hot, totals);
}
