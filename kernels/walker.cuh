// State of a thread that is one trial. Walkers go their own ways, so nothing could coalesce;
// each one's state lies together instead, to use every cache line that it touches.

struct Walker {
    u64 trial;
    u32* rows;

    INLINE Walker(const Launch& launch, u32* state)
        : trial(launch.origin + thread_number()), rows(state + u64(thread_number()) * launch.rows) {}
    // Pairs of rows from here on are 64-bit fields.
    INLINE u64* fields() const { return reinterpret_cast<u64*>(rows + WALKER_FIELDS); }
};
