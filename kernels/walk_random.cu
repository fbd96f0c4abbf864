// RandomWalk (Schöning, 1999) on a random schedule of clauses that a group shares. A lane ignores
// the clauses that it satisfies, which by rejection sampling makes it the textbook walk: a uniform
// false clause, then a uniform literal. One thread a pack; a round is `turns` times eight visits.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "choice.cuh"
#include "clauses.cuh"

KERNEL walk_random(Launch launch, u32* state, u64* totals, u32 TABLE starts, u32 TABLE literals,
                   u32 m, u32 turns, u32 mixed_widths, u32 values_row, u32 choice_row,
                   u32 most_bits, u32 one_flip) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    Hot hot(launch.planes + launch.n + most_bits);
    Search search(launch, pack, hot, FOR_WALK);
    const Rows values = hot.borrow(pack.rows.from(values_row), launch.n);
    const Rows choice = hot.scratch(pack.rows.from(choice_row), most_bits);
    const Rows saved = pack.rows.from(SHARED_RANDOM);
    SplitMix schedule =
        scalar_stream(launch.seed, pack.trial / GROUP, FOR_SCHEDULE, launch.iteration);
    if (launch.resume) schedule = {join(saved[0], saved[1])};

    for (u32 round = launch.rounds; round && search.live; --round) {
        for (u32 turn = turns; turn && search.live; --turn) {
#pragma unroll 1
            for (u32 visit = 0; visit < 8; ++visit) {
                const u64 pick = schedule.draw();
                const u32 clause = below(pick, m);
                const u32 start = starts[clause], width = starts[clause + 1] - start;
                const u32* own = literals + start;
                const u32 bits = choice_bits(width);
                // A choice names a literal with probability width / 2^bits, which would favour some
                // widths. Keeping 2^bits / (2 * width) of the visits makes it 1/2 for all.
                if (mixed_widths && below(pick * m, 2 * width) >> bits) continue;
                u32 flipped = 0;
                if (width == 3) {
                    const u32 r = search.random.draw(), s = search.random.draw();
                    flipped = falsified(values, own, 0, 3, search.live & (r | s));
                    toggle(values[own[0] >> 1], flipped & r & s);
                    toggle(values[own[1] >> 1], flipped & ~s);
                    toggle(values[own[2] >> 1], flipped & ~r);
                } else {
                    draw_choice(choice, bits, search.random);
                    const u32 hit = falsified(values, own, 0, width, search.live);
                    for (u32 position = 0; position < width && hit; ++position) {
                        const u32 lanes = choosing(choice, bits, position, hit);
                        toggle(values[own[position] >> 1], lanes);
                        flipped += lanes;  // an OR, since each lane chooses one position
                    }
                }
                search.count(flipped);
                search.live &= ~(flipped & all_if(one_flip));
            }
            search.settle();
        }
        search.live ^= satisfying(values, starts, literals, m, search.live);
    }
    saved[0] = u32(schedule.state), saved[1] = u32(schedule.state >> 32);
    hot.give_back(pack.rows.from(values_row), values, launch.n);
    search.pause(pack, hot, totals);
}
