// Chooses a literal of a clause for each lane, exactly uniformly, by rejection sampling: draw
// ceil(log2 width) bits, and if their value is `width` or more the lane passes (flips nothing). The
// choices are bit-sliced: row b of `choice` has bit b of every lane's value.

INLINE u32 choice_bits(u32 width) { return 32 - __clz(width - 1); }

INLINE void draw_choice(Rows choice, u32 bits, Random& random) {
#pragma unroll 1
    for (u32 bit = 0; bit < bits; ++bit) choice[bit] = random.draw();
}

// Those of `lanes` whose choice is `position`: an XNOR compares one bit in all lanes at once.
INLINE u32 choosing(Rows choice, u32 bits, u32 position, u32 lanes) {
#pragma unroll 1
    for (u32 bit = 0; bit < bits; ++bit) lanes &= ~(choice[bit] ^ all_if(position >> bit & 1));
    return lanes;
}
