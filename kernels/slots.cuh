// Consecutive entries of a clause table, which are loaded together. Each is a slot: row * SLOT.
//
// 16-bit entries stay packed in pairs. A dot product (dp2a) then picks one, scales it and adds a
// base in one instruction, on the multiplier, which bitwise work leaves idle.

template <u32 COUNT, typename Word = INDEX, bool PAIRED = sizeof(INDEX) == 2 && COUNT % 2 == 0>
struct Slots {
    static constexpr u32 WORDS = COUNT, EACH = 1;
    Word word[WORDS];

    INLINE u64 scaled(u32 i, u32 factor, u32 base) const { return u64(word[i]) * factor + base; }
};

template <u32 COUNT, typename Word>
struct Slots<COUNT, Word, true> {
    static constexpr u32 WORDS = COUNT / 2, EACH = 0x10001;  // a factor that fills both halves
    u32 word[WORDS];

    INLINE u32 scaled(u32 i, u32 factor, u32 base) const {
        return dot_product(word[i / 2], factor << i % 2 * 8, base);
    }
};

// The hot row at entry i. There are `stride` slots to a row.
template <typename AnySlots>
INLINE u32& row_at(Rows hot, const AnySlots& slots, u32 i, u32 stride = SLOT) {
    char* const column = reinterpret_cast<char*>(hot.base);
#if SHARED
    // Measured from the start of shared memory, the column is small enough to be the base.
    extern __shared__ u32 shared_rows[];
    char* const origin = reinterpret_cast<char*>(shared_rows);
#else
    char* const origin = column;
#endif
    return *reinterpret_cast<u32*>(origin + slots.scaled(i, 128 / stride, column - origin));
}
