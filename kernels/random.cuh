// The random streams. Philox4x32-10 (Salmon et al., 2011) hashes (seed, number, purpose, iteration)
// into a stream's first state, so any trial can start without those before it. A pack then draws
// from xoshiro128++ (Blackman and Vigna, 2021), a group or walker from SplitMix64 (Steele et al.,
// 2014).

INLINE u32 rotate(u32 x, u32 bits) { return __funnelshift_l(x, x, bits); }

struct Random {
    u32 a, b, c, d;

    INLINE u32 draw() {
        const u32 bits = rotate(a + d, 7) + a;
        *this = {xor3(a, b, d), xor3(a, b, c), xor3(a, b << 9, c), rotate(b ^ d, 11)};
        return bits;
    }
};

INLINE Random philox(u64 seed, u64 number, u32 purpose, u32 iteration) {
    Random x = {u32(number), u32(number >> 32), purpose, iteration};
    u32 key0 = u32(seed), key1 = u32(seed >> 32);
#pragma unroll
    for (int round = 0; round < 10; ++round) {
        const u64 p = u64(x.a) * 0xD2511F53u, q = u64(x.c) * 0xCD9E8D57u;
        x = {u32(q >> 32) ^ x.b ^ key0, u32(q), u32(p >> 32) ^ x.d ^ key1, u32(p)};
        key0 += 0x9E3779B9u;
        key1 += 0xBB67AE85u;
    }
    return x;
}

INLINE Random pack_stream(const Launch& launch, const Pack& pack, u32 purpose) {
    return philox(launch.seed, pack.trial / PACK, purpose, launch.iteration);
}

INLINE u64 join(u32 low, u32 high) { return u64(high) << 32 | low; }

struct SplitMix {
    static constexpr u64 GAMMA = 0x9E3779B97F4A7C15ull;
    u64 state;

    INLINE SplitMix after(u32 draws) const { return {state + draws * GAMMA}; }
    INLINE u64 draw() {
        u64 z = state += GAMMA;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ull;
        z = (z ^ z >> 27) * 0x94D049BB133111EBull;
        return z ^ z >> 31;
    }
};

INLINE SplitMix scalar_stream(u64 seed, u64 number, u32 purpose, u32 iteration) {
    const Random x = philox(seed, number, purpose, iteration);
    return {join(x.a, x.b)};
}

// Uniform on 0 to bound - 1, to within bound / 2^64, by multiply and shift (Lemire, 2019, without
// the rejection step). The product's low half, `bits * bound`, can serve as a second draw.
INLINE u32 below(u64 bits, u32 bound) { return u32(__umul64hi(bits, bound)); }
