// Occurrence lists with the clauses inlined: for each literal, the other literals of each clause
// that contains it, so that testing for a unit clause needs no second lookup.
//
// `is_false` has a row for each literal and then a row of ones that pads short clauses to WIDTH.
// Wider clauses are stored once, in `wide_clauses`, and reached by offset.

constexpr u32 OTHERS_BYTES = (WIDTH - 1) * sizeof(INDEX);

// x & -x is the largest power of two that divides x. That alignment allows the widest loads.
struct alignas(OTHERS_BYTES & -OTHERS_BYTES) Others : Slots<WIDTH - 1> {};

// The lanes in which all of these literals are false.
template <typename AnySlots>
INLINE u32 all_false(Rows is_false, const AnySlots others) {
    u32 lanes = ALL;
#pragma unroll
    for (u32 i = 0; i < WIDTH - 1; ++i) lanes &= row_at(is_false, others, i);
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

// Calls add(lanes) with that result for each wide clause of `literal`.
template <typename ByLiteral, typename Add>
INLINE void each_wide(ByLiteral is_false, u32 TABLE wide_first, u32 TABLE wide_clauses, u32 literal,
                      Add add) {
#pragma unroll 1
    for (u32 i = wide_first[literal]; i < wide_first[literal + 1]; ++i)
        add(all_false_but(is_false, wide_clauses, wide_clauses[i], literal));
}
