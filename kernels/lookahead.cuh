// Visits the variables in an order, with their occurrence lists loaded ahead (software pipelining).
//
// A visit needs three loads, each addressed by the one before: the variable, its lists' offsets and
// their entries. Too few warps fit in shared memory to hide that, so each is issued a visit early.

// How many entries of a list are loaded ahead, and how many at a time after those. Both are even.
constexpr u32 HEAD = WIDTH <= 3 ? 8 : 2, CHUNK = 4;

// An entry in registers. With 16-bit words, each use would first clear their upper halves.
typedef Slots<WIDTH - 1, u32> Entry;

// A fixed number of entries, so that they stay in registers and their rows are loaded together.
template <u32 COUNT>
struct Entries {
    Entry entry[COUNT];

    // Past the end of the list come entries of literal 2n + 1, which must never be false.
    INLINE void load(Others TABLE others, u32 start, u32 end, u32 n) {
        const u32 padding = (2 * n + 1) * SLOT * Entry::EACH;
        const Others* list = others + start;
#pragma unroll
        for (u32 i = 0; i < COUNT; ++i) {
#pragma unroll
            for (u32 j = 0; j < Entry::WORDS; ++j) entry[i].word[j] = padding;
            if (i >= end - start) continue;
            const Others loaded = list[i];
#pragma unroll
            for (u32 j = 0; j < Entry::WORDS; ++j) entry[i].word[j] = loaded.word[j];
        }
    }

    // Calls add(x, y) with the lanes in which two more clauses have all their other literals false.
    template <typename ByLiteral, typename Add>
    INLINE void in_pairs(ByLiteral is_false, Add add) const {
#pragma unroll
        for (u32 i = 0; i < COUNT; i += 2)
            add(all_false(is_false, entry[i]), all_false(is_false, entry[i + 1]));
    }
};

// A variable, and the offsets between which its positive and its negative literal's entries lie.
struct Lists {
    u32 variable, offset[3];
};

struct Lookahead {
    const u32 *order, *first;
    const Others* others;
    u32 n, fetched = 0;
    Lists current = {}, next = {};
    u32 after_next = 0;
    Entries<HEAD> head[2];  // of the current variable, by sign

    INLINE Lookahead(const u32* order, u32 TABLE first, Others TABLE others, u32 n)
        : order(order), first(first), others(others), n(n) {
#pragma unroll 1
        while (n && fetched < 3) advance();
    }

    INLINE void advance() {
        current = next;
        head[0].load(others, current.offset[0], current.offset[1], n);
        head[1].load(others, current.offset[1], current.offset[2], n);
        const u32* offset = first + 2 * after_next;
        next = {after_next, {offset[0], offset[1], offset[2]}};
        after_next = order[min(fetched++, n - 1)];
    }

    // Gives the current variable's inlined clauses, in pairs, to add(sign, x, y).
    template <typename ByLiteral, typename Add>
    INLINE void each_pair(ByLiteral is_false, Add add) const {
#pragma unroll
        for (u32 sign = 0; sign < 2; ++sign)
            head[sign].in_pairs(is_false, [&](u32 x, u32 y) { add(sign, x, y); });
#pragma unroll
        for (u32 sign = 0; sign < 2; ++sign) {
            const u32 end = current.offset[sign + 1];
#pragma unroll 1
            for (u32 start = current.offset[sign] + HEAD; start < end; start += CHUNK) {
                Entries<CHUNK> chunk;
                chunk.load(others, start, end, n);
                chunk.in_pairs(is_false, [&](u32 x, u32 y) { add(sign, x, y); });
            }
        }
    }
};
