// Simulated annealing of a spin model, whose terms are parities: what couplings.cu and
// couplings_block.cu share. A round is a sweep.
//
// As in anneal.cu, a pack shares a threshold t = floor(-T ln u) at each visit. A variable's new
// value is whether field + t >= 0 if it was false, and field - t - 1 >= 0 if it was true. Here t is
// a hash of the pack, the sweep and the step, so a colour class may be visited in any order.
//
// With `uphill`, the rule is quasi-greedy (Bernaschi et al., 2021). A temperature is then the
// chance, times 2^32, that t is `uphill` and not 0. The draws of a sweep are a Weyl sequence.
//
// `spins` has a row for each step's variable, a row of zeros, and then the first rows inverted. So
// a coupling of either sign is one input to a sum, and a wider term is the XOR of several rows.
// A field is a constant plus inputs times powers of two. For each step, `heads` has:
//
//     where its chunks start, the constant, the lowest bit plane, the planes that its sum needs
//
// A chunk is the slots of 4 or 8 inputs of one plane, padded with zeros. Its first slot's flags say
// that the next chunk has more factors of the same inputs, or that a plane or the sum ends.

constexpr u32 GOLDEN = 0x9E3779B9u;

struct alignas(16) Four {
    u32 word[4];
};

struct Spins {
    u32* base;
    // A block's own pack is contiguous. A thread's own is a column of a tile.
    INLINE u32& operator[](u32 row) const { return base[u64(row) * (COOPERATIVE ? 1 : 32)]; }
};

// A hash of a counter, with the constants of Wellons's lowbias32.
INLINE u32 mix(u32 key, u32 counter) {
    u32 x = key + counter * GOLDEN;
    x = (x ^ x >> 16) * 0x7FEB352Du;
    x = (x ^ x >> 15) * 0x846CA68Bu;
    return x ^ x >> 16;
}

// -log2(u) has a geometric whole part, and a fractional part that is independent of it. With the
// temperature's 16 leading bits, the product fits in 32.
INLINE u32 threshold(u32 bits, u32 fraction, u32 temperature) {
    const u32 dropped = 32 - __clz(temperature >> 16);
    const u32 exponential = u32(__clz(bits)) << SHORT_FRACTION_BITS | fraction;
    const u32 product = exponential * (temperature >> dropped);
    return product >> (SHORT_FRACTION_BITS + TEMPERATURE_BITS - dropped);
}

// Fills `x` with a chunk's inputs, moves past it, and returns its flags.
template <u32 SIZE>
INLINE u32 read_chunk(Spins spins, const Four*& chunk, u32 (&x)[SIZE]) {
    u32 flags;
#pragma unroll 1
    do {
#pragma unroll
        for (u32 part = 0; part < SIZE / 4; ++part) {
            const Four slots = *chunk++;
            if (part == 0) flags = slots.word[0];
#pragma unroll
            for (u32 i = 0; i < 4; ++i) x[4 * part + i] ^= spins[slots.word[i] / SLOT];
        }
    } while (flags & HAS_FACTORS);
    return flags;
}

// A tree of full adders (Harley and Seal) turns four inputs into one carry that is worth four.
INLINE u32 add_four(u32& ones, u32& twos, const u32* x) {
    const u32 first = full_adder(ones, x[0], x[1]);
    return full_adder(twos, first, full_adder(ones, x[2], x[3]));
}

// Adds one plane's inputs to `sum`, and returns its last chunk's flags.
template <u32 PLANES>
INLINE u32 add_plane(u32 (&sum)[PLANES], Spins spins, const Four*& chunk) {
    u32 flags;
#pragma unroll 1
    do {
        u32 x[PLANES == TINY_SUM ? TINY_CHUNK : FULL_CHUNK] = {};
        flags = read_chunk(spins, chunk, x);
        u32 ripple = add_four(sum[0], sum[1], x);
        if constexpr (PLANES > TINY_SUM)
            ripple = full_adder(sum[2], ripple, add_four(sum[0], sum[1], x + 4));
#pragma unroll
        for (u32 plane = PLANES == TINY_SUM ? 2 : 3; plane < PLANES; ++plane) {
            const u32 before = sum[plane];
            sum[plane] ^= ripple, ripple &= before;
        }
    } while (!(flags & (ENDS_PLANE | ENDS_SUM)));
    return flags;
}

// A bit of the offset, which is `if_true` in the lanes of `value` and `if_false` in the others.
INLINE u32 offset_bit(u32 value, u32 if_true, u32 if_false, u32 plane) {
    return blend(value, int(if_true << (31 - plane)) >> 31, int(if_false << (31 - plane)) >> 31);
}

// Whether a variable's sum plus the offset is at least zero. Only the carry of that addition is
// kept, so a plane that has all its inputs is shifted out, and few planes are held at a time.
template <u32 PLANES>
INLINE u32 new_value(Spins spins, const Four* chunk, u32 value, int if_true, int if_false) {
    u32 sum[PLANES] = {}, carry = 0;
#pragma unroll 1
    while (add_plane(sum, spins, chunk) & ENDS_PLANE) {
        carry = full_adder(sum[0], offset_bit(value, if_true, if_false, 0), carry);
        if_true >>= 1, if_false >>= 1;
#pragma unroll
        for (u32 plane = 0; plane + 1 < PLANES; ++plane) sum[plane] = sum[plane + 1];
        sum[PLANES - 1] = 0;
    }
    // Outside the range from -top to 0, an offset decides alone.
    constexpr int top = 1 << PLANES;
    if_true = min(max(if_true + top, 0), top), if_false = min(max(if_false + top, 0), top);
#pragma unroll
    for (u32 plane = 0; plane < PLANES; ++plane)
        carry = full_adder(sum[plane], offset_bit(value, if_true, if_false, plane), carry);
    return carry | offset_bit(value, if_true, if_false, PLANES);
}

// One pack's anneal, as one of its threads sees it.
struct Anneal {
    Spins spins;
    u32 n, key, multiplier;
    const u32* quantiles;

    // A word draws one number for a visit, and each of its packs multiplies that by its own odd
    // one (Dietzfelbinger et al., 1997).
    INLINE Anneal(const Launch& launch, u64 trial, Spins spins, u32 n, u32 TABLE fractions)
        : spins(spins), n(n), key(philox(launch.seed, trial / WORD, FOR_COUPLINGS, 0).a),
          multiplier(philox(launch.seed, trial / PACK, FOR_MULTIPLIER, launch.iteration).a | 1),
          quantiles(fractions + trial % WORD / PACK) {}

    INLINE void assign(u32 step, u32 value) const {
        spins[step] = value, spins[n + 1 + step] = ~value;
    }

    INLINE void visit(Four TABLE heads, Four TABLE chunks, u32 sweep_key, u32 step,
                      u32 temperature, u32 lazy, u32 uphill) const {
        const Four head = heads[step];
        const u32 bits = mix(sweep_key, step);
        if (bits < lazy) return;
        u32 t;
        if (uphill) t = sweep_key * multiplier + step * GOLDEN < temperature ? uphill : 0;
        else t = threshold(bits * multiplier, quantiles[bits % QUANTILES], temperature);
        const Four* chunk = chunks + head.word[0] / 4;
        const u32 constant = head.word[1], lowest = head.word[2], planes = head.word[3];
        const int if_true = int(constant + ~t) >> lowest, if_false = int(constant + t) >> lowest;
        u32 x = spins[step];
        if (planes == TINY_SUM) x = new_value<TINY_SUM>(spins, chunk, x, if_true, if_false);
        else if (planes == SMALL_SUM) x = new_value<SMALL_SUM>(spins, chunk, x, if_true, if_false);
        else if (planes == LARGE_SUM) x = new_value<LARGE_SUM>(spins, chunk, x, if_true, if_false);
        else x = new_value<MEDIUM_SUM>(spins, chunk, x, if_true, if_false);
        assign(step, x);
    }
};

// A pack's column of `initial`, which is [word][variable][pack] and repeats; null if none applies.
INLINE const u32* given_values(const Launch& launch, u32 TABLE initial, u32 words, u64 trial,
                               u32 n) {
    if (!words || launch.resume) return nullptr;
    return initial + trial / WORD % words * n * SLOT + trial % WORD / PACK;
}
