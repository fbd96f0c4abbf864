// Occurrence lists with the clauses inlined: for each literal, the other literals of each clause
// that contains it, so that testing for a unit clause needs no second lookup.
//
// `is_false` has a row for each literal and, last, a row of ones that pads short clauses to WIDTH.
// Wider clauses are stored once, in `wide_clauses`, and reached by offset.

constexpr u32 OTHERS_BYTES = (WIDTH - 1) * sizeof(INDEX);

// x & -x is the largest power of two that divides x. That alignment allows the widest loads.
struct alignas(OTHERS_BYTES & -OTHERS_BYTES) Others {
    INDEX slot[WIDTH - 1];
};

// The lanes in which all of these literals are false.
template <typename ByLiteral>
INLINE u32 all_false(ByLiteral is_false, const Others others) {
    u32 lanes = ALL;
#pragma unroll
    for (u32 i = 0; i < WIDTH - 1; ++i) lanes &= is_false.slot(others.slot[i]);
    return lanes;
}

// The same for all but `literal` of the clause at wide_clauses[start]: its width, then its
// literals.
template <typename ByLiteral>
INLINE u32 all_false_but(ByLiteral is_false, u32 TABLE wide_clauses, u32 start, u32 literal) {
    u32 lanes = ALL;
    for (u32 i = wide_clauses[start]; i && lanes; --i)
        if (wide_clauses[start + i] != literal) lanes &= is_false[wide_clauses[start + i]];
    return lanes;
}

// The lanes in which a unit clause forces `literal`: all other literals of that clause are false.
INLINE u32 forcing(Rows is_false, u32 TABLE first, Others TABLE others, u32 TABLE wide_first,
                   u32 TABLE wide_clauses, u32 literal) {
    u32 lanes = 0;
#pragma unroll 4
    for (u32 i = first[literal]; i < first[literal + 1]; ++i)
        lanes |= all_false(is_false, others[i]);
    for (u32 i = wide_first[literal]; i < wide_first[literal + 1]; ++i)
        lanes |= all_false_but(is_false, wide_clauses, wide_clauses[i], literal);
    return lanes;
}
