// A sweep that a block's warps share, by level scheduling (Anderson and Saad, 1989).
//
// Variables that share no clause may be visited in any order, or at once. The host splits the sweep
// into levels of such variables, keeping every two neighbours in the sweep's order, and deals each
// level to the warps. A barrier ends a level. So the bits are those of one warp's sweep.
//
// A pack's stream is sequential, and levels use it out of order. So a sweep's random numbers are
// drawn first, into n rows of global memory. Each warp draws for one stretch of the steps, and
// finds its place in the stream for the next sweep by jumping n draws ahead.
//
// gpusat/backends/cuda/levels.py lays out the table, in units of 16 bytes:
//
//     the jump: for each nibble of the stream's state and each value of it, its share of the result
//     for each warp: where its list starts, the step of its first visit, the number of levels, and
//         where its stretch starts; then one more entry, for where the last stretch ends
//     for each warp: its list of visits, each a header and a body; then a header past the levels

constexpr u32 JUMP_SIZE = 32 * 16;

struct alignas(16) Quad {
    u32 word[4];
};

struct alignas(16) Header {
    u32 level, variable, next_step, constant;  // `next_step` is that of this warp's next visit
};

// A word of a body has a row in its low half, then a byte of flags, then a byte that is all ones if
// the row is to be inverted. Dot products take it apart, as in slots.cuh.
INLINE u32& row_of(Rows values, u32 word) { return row_at(values, Slots<2>{word}, 0, 1); }

// A row of random numbers. They are used once, so `volatile` keeps them out of the first-level
// cache, which the table needs.
INLINE volatile u32& uncached(Rows rows, u32 row) {
    return *reinterpret_cast<u32*>(reinterpret_cast<char*>(rows.base) + u64(row) * 128);
}

// Reads a warp's list. A 32-bit index takes fewer instructions than a pointer.
struct Reader {
    const Quad* table;
    u32 at;

    INLINE const Quad* take(u32 count) {
        const Quad* first = table + at;
        at += count;
        return first;
    }
    INLINE Header header() { return *reinterpret_cast<const Header*>(take(1)); }
};

// That bit of the word, in every lane.
INLINE u32 spread_bit(u32 word, u32 bit) { return u32(int(word << (31 - bit)) >> 31); }

// Several terms of a body, read together so that their loads overlap. A term is an AND of words'
// rows, inverted if the last word has INVERT_TERM. The table holds every term's first word, then
// every term's second, and so on: FACTORS of them, and more while the first has MORE_FACTORS.
template <u32 COUNT, u32 FACTORS>
struct Terms {
    static constexpr u32 QUADS = (COUNT + 3) / 4;
    u32 lanes[COUNT], word[COUNT];  // the words are those of the last factors

    INLINE Terms(Rows values, Reader& reader) {
#pragma unroll
        for (u32 i = 0; i < COUNT; ++i) lanes[i] = ALL;
        const Quad* first = reader.take(FACTORS * QUADS);
#pragma unroll
        for (u32 factor = 0; factor < FACTORS; ++factor) multiply(values, first + factor * QUADS);
        if (!has(MORE_FACTORS)) return;
#pragma unroll 1
        do multiply(values, reader.take(QUADS));
        while (has(MORE_FACTORS));
#pragma unroll
        for (u32 i = 0; i < COUNT; ++i) lanes[i] ^= spread_bit(word[i], INVERT_TERM);
    }

    INLINE void multiply(Rows values, const Quad* factors) {
        Quad quads[QUADS];
#pragma unroll
        for (u32 i = 0; i < QUADS; ++i) quads[i] = factors[i];
#pragma unroll
        for (u32 i = 0; i < COUNT; ++i) {
            word[i] = quads[i / 4].word[i % 4];
            lanes[i] &= row_of(values, word[i]) ^ signed_top_byte(word[i]);
        }
    }

    INLINE bool has(u32 flag) const { return word[0] & 1u << flag; }
};

// One warp's part of the flip counters. Six planes are in registers, as in search.cuh. No lane
// stops here: the host uses these kernels only if a trial cannot spend its budget early.
struct Flips {
    Rows counter;
    Octal low = {}, middle = {};
    u32 visits = 0;

    // A ripple-carry increment that warps may do at once: each atomic is a half adder.
    INLINE void add_to_block(u32 plane, u32 lanes) const {
#pragma unroll 1
        for (; lanes; ++plane) lanes &= atomicXor(&counter[plane], lanes);
    }

    INLINE void count(u32 flipped) {
        low.add(flipped);
        if (++visits % 8) return;
        middle.add(low.carry), low.carry = 0;
        if (visits % 64 == 0) add_to_block(6, middle.carry), middle.carry = 0;
    }

    INLINE void flush() {
        middle.add(low.carry);
        add_to_block(6, middle.carry);
#pragma unroll
        for (u32 i = 0; i < 3; ++i)
            add_to_block(i, low.plane[i]), add_to_block(3 + i, middle.plane[i]);
    }
};

// The stream, n draws later. Warps begin at different words of it, so their cache misses overlap.
INLINE Random jumped(const Random& from, Quad TABLE jump) {
    Random to = {};
#pragma unroll 1
    for (u32 turn = 0; turn < 4; ++turn) {
        const u32 which = (place_on_group() + turn) % 4;
        const u32 word = which < 2 ? (which ? from.b : from.a) : which == 2 ? from.c : from.d;
#pragma unroll
        for (u32 nibble = 0; nibble < 8; ++nibble) {
            const Quad x = (jump + 16 * nibble)[8 * 16 * which + (word >> 4 * nibble & 15)];
            to = {to.a ^ x.word[0], to.b ^ x.word[1], to.c ^ x.word[2], to.d ^ x.word[3]};
        }
    }
    return to;
}

// The counterpart of `Search` for a block. Every warp keeps its own equal copy of `live`.
struct BlockSearch {
    const Quad* table;
    u32 n, live, sweep = 0, prefetched = 0;
    Rows values, drawn;
    Random random;  // at the start of this warp's stretch of the next sweep
    Flips flips;

    // `home` is the values. They are followed by a row for variable n, and then by 2n spare ones.
    INLINE BlockSearch(const Launch& launch, const Pack& pack, Hot& hot, u32 purpose,
                       Quad TABLE table, Rows home)
        : table(table), n(launch.n), drawn(home.from(n + 1)) {
        values = hot.scratch(home, n + 1);
        if (SHARED) copy(values, home, n);
        if (place_on_group() == 0) values[n] = 0;
        flips.counter = hot.borrow(pack.rows.from(COUNTER), launch.planes);
        live = pack.rows[launch.resume ? LIVE : OPEN];
        if (launch.resume) sweep = pack.rows[STEP];
        random = begin_stream(launch, pack, purpose);
#pragma unroll 4
        for (u32 step = stretch(place_on_group()); step; --step) random.draw();
    }

    // The first step that a warp draws for. The last stretch may go a little past the sweep's end.
    INLINE int stretch(u32 warp) const { return table[JUMP_SIZE + warp].word[3]; }

    // Whether any lane of the group is still going. This is a barrier too.
    INLINE bool goes_on() const { return __syncthreads_or(live); }

    // Stores noise_of(step, bits) for each step of the next sweep. A few are made before any is
    // stored, since the compiler would not move a load of theirs past a store.
    template <typename NoiseOf>
    INLINE void draw(NoiseOf noise_of) {
        Random stream = random;
        random = jumped(random, table);
        const int end = stretch(place_on_group() + 1);
#pragma unroll 1
        for (int step = stretch(place_on_group()); step < end; step += DRAWS) {
            u32 noise[DRAWS];
#pragma unroll
            for (int i = 0; i < int(DRAWS); ++i) noise[i] = noise_of(step + i, stream.draw());
            const Rows out = drawn.from(step);
#pragma unroll
            for (u32 i = 0; i < DRAWS; ++i) uncached(out, i) = noise[i];
        }
        __syncthreads();
    }

    // decide(header, noise, value, reader) reads a body, and returns the lanes that would flip.
    // The noise includes the header's constant.
    template <typename Decide>
    INLINE void run_sweep(Decide decide) {
        const Quad own = table[JUMP_SIZE + place_on_group()];
        Reader reader = {table, own.word[0]};
        Header header = reader.header();
        u32 noise = header.constant + uncached(drawn, own.word[1]), ahead = 0;
#pragma unroll 1
        for (u32 level = 0; level < own.word[2]; ++level) {
#pragma unroll 1
            while (header.level == level) {
                // Tables outgrow the first-level cache. One load a thread brings the next lines in.
                prefetched |= ahead;
                ahead = (table + PREFETCH)[reader.at + threadIdx.x % 16].word[0];
                const u32 next_noise = uncached(drawn, header.next_step);
                u32& row = row_of(values, header.variable);
                const u32 value = row, flipped = live & decide(header, noise, value, reader);
                header = reader.header();
                row = value ^ flipped;
                flips.count(flipped);
                noise = header.constant + next_noise;
            }
            __syncthreads();
        }
        ++sweep;
    }

    // Stores everything, and asks to be resumed if a lane is still going.
    INLINE void pause(const Launch& launch, const Pack& pack, Hot& hot, Rows home, u64* totals) {
        // No prefetched word has this bit. The compiler cannot know that, so it keeps those loads.
        if (prefetched >> NEVER_SET & 1) totals[PAUSED] = 1;
        flips.flush();
        __syncthreads();
        hot.give_back(pack.rows.from(COUNTER), flips.counter, launch.planes);
        hot.give_back(home, values, n);
        if (place_on_group() == 0) pack.rows[STEP] = sweep, save_search(pack, random, live, totals);
    }
};
