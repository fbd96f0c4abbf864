// RandomWalk (Schöning, 1999), sweeping the clauses. One thread a pack; a round is one sweep.
//
// Clauses come in blocks of eight, and a lane flips in the first false clause of each block. So a
// block needs one random choice and one counter increment, and all its loads come before any store.
// A segment is up to eight blocks whose clauses have the same width and the same number of negative
// literals. Those come first in a clause, so the table stores no signs.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "choice.cuh"

// One literal from each clause of a block.
struct alignas(16) Column {
    INDEX slot[BLOCK];
};

struct Segment {
    u32 width, negatives, blocks;
};

// Sets first[i] to the lanes whose first false clause is i, and returns their union.
INLINE u32 first_false(u32 (&first)[BLOCK], Rows values, Column TABLE block, u32 width,
                       u32 negatives, u32 live) {
#pragma unroll
    for (u32 i = 0; i < BLOCK; ++i) first[i] = ALL;
    for (u32 position = 0; position < width; ++position) {
        const Column column = block[position];
        const u32 positive = all_if(position >= negatives);
#pragma unroll
        for (u32 i = 0; i < BLOCK; ++i) first[i] &= values.slot(column.slot[i]) ^ positive;
    }
    u32 waiting = live;
#pragma unroll
    for (u32 i = 0; i < BLOCK; ++i) {
        first[i] &= waiting;
        waiting ^= first[i];
    }
    return live & ~waiting;
}

INLINE void flip(Rows values, const Column column, const u32 (&first)[BLOCK], u32 lanes) {
#pragma unroll
    for (u32 i = 0; i < BLOCK; ++i) toggle(values.slot(column.slot[i]), first[i] & lanes);
}

KERNEL walk(Launch launch, u32* state, u64* totals, Segment TABLE segments, u32 segment_count,
            Column TABLE columns, u32 values_row, u32 choice_row, u32 most_bits, u32 one_flip) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    Hot hot(launch.planes + launch.n + most_bits);
    Search search(launch, pack, hot, FOR_WALK);
    const Rows values = hot.borrow(pack.rows.from(values_row), launch.n);
    const Rows choice = hot.scratch(pack.rows.from(choice_row), most_bits);

    for (u32 round = launch.rounds; round && search.live; --round) {
        const Column* block = columns;
        u32 unsatisfied = 0;
        for (u32 index = 0; index < segment_count && search.live; ++index) {
            const Segment segment = segments[index];
            u32 r = 0, s = 0, kept = 0;
#pragma unroll 1
            for (u32 left = segment.blocks; left; --left, block += segment.width) {
                u32 first[BLOCK], hit, flipped = 0;
                if (segment.width == 3) {
                    // Bits (r, s) choose a literal, or pass if both are 0. A choice that a lane had
                    // no use for is still uniform, so it is kept, which makes passes rarer.
                    r = blend(kept, r, search.random.draw());
                    s = blend(kept, s, search.random.draw());
                    hit = first_false(first, values, block, 3, segment.negatives, search.live);
                    flip(values, block[0], first, r & s);
                    flip(values, block[1], first, r & ~s);
                    flip(values, block[2], first, ~r & s);
                    flipped = hit & (r | s);
                    kept = ~hit & (r | s);
                } else {
                    const u32 bits = choice_bits(segment.width);
                    draw_choice(choice, bits, search.random);
                    hit = first_false(first, values, block, segment.width, segment.negatives,
                                      search.live);
                    for (u32 position = 0; position < segment.width && hit; ++position) {
                        const u32 lanes = choosing(choice, bits, position, hit);
                        flip(values, block[position], first, lanes);
                        flipped += lanes;  // an OR, since each lane chooses one position
                    }
                }
                unsatisfied |= hit;
                search.count(flipped);
                search.live &= ~(flipped & all_if(one_flip));
            }
            search.settle();
        }
        search.live &= unsatisfied;  // a sweep that met no false clause has a model
    }
    hot.give_back(pack.rows.from(values_row), values, launch.n);
    search.pause(pack, hot, totals);
}
