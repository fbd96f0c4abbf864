// An exactly uniform literal for each lane: draw ceil(log2 width) bits, and pass on a value that
// names no literal.

INLINE u32 choice_bits(u32 width) { return 32 - __clz(width - 1); }

INLINE void draw_choice(Rows choice, u32 bits, Random& random) {
#pragma unroll 1
    for (u32 bit = 0; bit < bits; ++bit) choice[bit] = random.draw();
}

// Those of `lanes` whose choice is `position`.
INLINE u32 choosing(Rows choice, u32 bits, u32 position, u32 lanes) {
#pragma unroll 1
    for (u32 bit = 0; bit < bits; ++bit) lanes &= ~(choice[bit] ^ all_if(position >> bit & 1));
    return lanes;
}
