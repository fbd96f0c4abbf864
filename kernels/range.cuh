// Which of a pack's lanes lie in the requested range of trials, which may begin or end inside it.

// The lanes numbered below `trial`. The two `min` clamp their count to between 0 and PACK.
INLINE u32 lanes_below(const Pack& pack, u64 trial) {
    return u32((1ull << min(trial - min(trial, pack.trial), u64(PACK))) - 1);
}

INLINE u32 asked_for(const Launch& launch, const Pack& pack) {
    return lanes_below(pack, launch.end) & ~lanes_below(pack, launch.first);
}
