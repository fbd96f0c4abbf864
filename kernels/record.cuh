// How a finished trial enters the totals.

// A checksum of a pack's rows: each is multiplied by the next power of an odd constant, and the sum
// by a hash of the seed and trial. It is linear in each lane's bits, so ranges of trials add up in
// any order, even if they split a pack.
struct Digest {
    u64 sum = 0;
    u32 key = 1;

    INLINE void add(u32 row) { sum += u64(row) * (key *= 0x2C9277B5u); }
    INLINE u64 weighted(u64 seed, u64 trial) const {
        return sum * (SplitMix{SplitMix{seed}.draw() + trial}.draw() | 1);
    }
};

// Adds to a log-linear histogram: like a float, a length keeps its leading LENGTH_BITS + 1 bits.
INLINE void record_length(u64* totals, u64 flips) {
    const u32 dropped = 64 - __clzll(flips >> (LENGTH_BITS + 1));
    atomicAdd(&totals[LENGTHS + (dropped << LENGTH_BITS) + (flips >> dropped)], 1ull);
}
