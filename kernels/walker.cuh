// The state of a walker: a thread that runs one trial, without bit slicing. Walkers touch unrelated
// addresses, so nothing could coalesce. Each one's state is contiguous instead, for cache locality.

struct Walker {
    u64 trial;
    u32* rows;

    INLINE Walker(const Launch& launch, u32* state)
        : trial(launch.origin + thread_number()),
          rows(state + u64(thread_number()) * launch.rows) {}
    // The 64-bit fields, of two rows each. The first is the number of flips made.
    INLINE u64* fields() const { return reinterpret_cast<u64*>(rows + WALKER_FIELDS); }
};
