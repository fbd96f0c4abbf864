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
#include "slots.cuh"

// One literal from each clause of a block.
struct alignas(16) Column : Slots<BLOCK> {};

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
        for (u32 i = 0; i < BLOCK; ++i) first[i] &= row_at(values, column, i) ^ positive;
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
    for (u32 i = 0; i < BLOCK; ++i) toggle(row_at(values, column, i), first[i] & lanes);
}

// `first_false` and `flip` for width 3, clause by clause, so that flips overlap the later logic.
INLINE u32 visit_three(u32* const (&rows)[3][BLOCK], u32 negatives, u32 r, u32 s, u32 live) {
    u32 first[BLOCK], waiting = live;
#pragma unroll
    for (u32 i = 0; i < BLOCK; ++i) {
        first[i] = waiting;
#pragma unroll
        for (u32 position = 0; position < 3; ++position)
            first[i] &= *rows[position][i] ^ all_if(position >= negatives);
        waiting ^= first[i];
    }
#pragma unroll
    for (u32 i = 0; i < BLOCK; ++i) {
        toggle(*rows[0][i], first[i] & r & s);
        toggle(*rows[1][i], first[i] & r & ~s);
        toggle(*rows[2][i], first[i] & ~r & s);
    }
    return live ^ waiting;
}

KERNEL walk(Launch launch, u32* state, u64* totals, Segment TABLE segments, u32 segment_count,
            Column TABLE columns, u32 values_row, u32 choice_row, u32 most_bits, u32 one_flip) {
    const Pack pack(launch, state);
    if (pack.idle) return;
    Hot hot(launch.planes + launch.n + most_bits);
    Search search(launch, pack, hot, FOR_WALK);
    const Rows values = hot.borrow(pack.rows.from(values_row), launch.n);
    const Rows choice = hot.scratch(pack.rows.from(choice_row), most_bits);

    // Tables are loaded a step early, since too few warps run to hide the latency.
    const Column* block;
    Column ahead[3];
    auto move_to = [&](const Column* next) {
        block = next;
        ahead[0] = block[0], ahead[1] = block[1], ahead[2] = block[2];
    };
    u32 unsatisfied = 0;
    auto record = [&](u32 hit, u32 flipped) {
        unsatisfied |= hit;
        search.count(flipped);
        search.live &= ~(flipped & all_if(one_flip));
    };

    auto width_three = [&](u32 negatives, u32 blocks) {
        u32 r = 0, s = 0, kept = 0;
#pragma unroll 1
        for (; blocks; --blocks) {
            // Bits (r, s) choose a literal, or pass if both are 0. A choice that a lane had no use
            // for is still uniform, so it is kept, which makes passes rarer.
            r = blend(kept, r, search.random.draw());
            s = blend(kept, s, search.random.draw());
            u32* rows[3][BLOCK];
#pragma unroll
            for (u32 i = 0; i < 3 * BLOCK; ++i)
                rows[i % 3][i / 3] = &row_at(values, ahead[i % 3], i / 3);
            move_to(block + 3);
            const u32 hit = visit_three(rows, negatives, r, s, search.live);
            kept = ~hit & (r | s);
            record(hit, hit & (r | s));
        }
    };

    auto any_width = [&](u32 width, u32 negatives, u32 blocks) {
        const u32 bits = choice_bits(width);
#pragma unroll 1
        for (; blocks; --blocks, block += width) {
            draw_choice(choice, bits, search.random);
            u32 first[BLOCK], flipped = 0;
            const u32 hit = first_false(first, values, block, width, negatives, search.live);
            for (u32 position = 0; position < width && hit; ++position) {
                const u32 lanes = choosing(choice, bits, position, hit);
                flip(values, block[position], first, lanes);
                flipped += lanes;  // an OR, since each lane chooses one position
            }
            record(hit, flipped);
        }
        move_to(block);
    };

    for (u32 round = launch.rounds; round && search.live; --round) {
        unsatisfied = 0;
        move_to(columns);
        Segment next = segments[0];
        for (u32 index = 1; index <= segment_count && search.live; ++index) {
            const u32 width = next.width, negatives = next.negatives, blocks = next.blocks;
            next = segments[min(index, segment_count - 1)];
            // Width 3 is specialised on the number of negative literals, so that signs fold away.
            // Tests for equality would become a jump table.
            if (width != 3) any_width(width, negatives, blocks);
            else if (negatives < 1) width_three(0, blocks);
            else if (negatives > 2) width_three(3, blocks);
            else if (negatives < 2) width_three(1, blocks);
            else width_three(2, blocks);
            search.settle();
        }
        search.live &= unsatisfied;  // a sweep that met no false clause has a model
    }
    hot.give_back(pack.rows.from(values_row), values, launch.n);
    search.pause(pack, hot, totals);
}
