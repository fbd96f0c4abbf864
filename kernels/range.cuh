// Which of a pack's lanes were asked for.

INLINE u32 lanes_below(const Pack& pack, u64 trial) {
    return u32((1ull << min(trial - min(trial, pack.trial), u64(PACK))) - 1);
}

INLINE u32 asked_for(const Launch& launch, const Pack& pack) {
    return lanes_below(pack, launch.end) & ~lanes_below(pack, launch.first);
}
