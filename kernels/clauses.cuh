// Evaluates clauses from the flat array of literals: 2v is variable v, and 2v + 1 its negation.

// (literal & 1) - 1 is all ones for a positive literal, so the XOR complements just those.
INLINE u32 is_false(Rows values, u32 literal) { return values[literal >> 1] ^ ((literal & 1) - 1); }

// Those of `lanes` in which the clause at literals[start] to literals[end - 1] is false.
INLINE u32 falsified(Rows values, u32 TABLE literals, u32 start, u32 end, u32 lanes) {
    for (u32 i = start; i < end; ++i) lanes &= is_false(values, literals[i]);
    return lanes;
}

// Those of `lanes` that satisfy every clause. Most trials fail early, so this stops with the last.
INLINE u32 satisfying(Rows values, u32 TABLE starts, u32 TABLE literals, u32 m, u32 lanes) {
    for (u32 clause = 0; clause < m && lanes; ++clause)
        lanes ^= falsified(values, literals, starts[clause], starts[clause + 1], lanes);
    return lanes;
}
