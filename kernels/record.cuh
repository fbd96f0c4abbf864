// How a finished trial enters the totals.

// A sum that is linear in each lane's bits, so that ranges of trials add up in any order.
struct Digest {
    u64 sum = 0;
    u32 key = 1;

    INLINE void add(u32 row) { sum += u64(row) * (key *= 0x2C9277B5u); }
    INLINE u64 weighted(u64 seed, u64 trial) const {
        return sum * (SplitMix{SplitMix{seed}.draw() + trial}.draw() | 1);
    }
};

// Lengths keep their leading LENGTH_BITS + 1 bits, as a float would.
INLINE void record_length(u64* totals, u64 flips) {
    const u32 dropped = 64 - __clzll(flips >> (LENGTH_BITS + 1));
    atomicAdd(&totals[LENGTHS + (dropped << LENGTH_BITS) + (flips >> dropped)], 1ull);
}
