// What every lockstep search keeps: a stream, the lanes still going, and their flip counters.
//
// Counters are bit-sliced and count up; a lane's budget is spent when it carries into the top
// plane. Carries are put off: three planes carry out at most once in eight increments. So the low
// three count every flip, the middle three need `settle` only every eighth step, and the rest,
// which are not in registers, only every eighth `settle`.

// Three planes of a counter, and the lanes that have carried out of them.
struct Octal {
    u32 plane[3], carry;

    // A ripple-carry increment in `lanes`. Returns those that carry out.
    INLINE u32 add(u32 lanes) {
        // Not a range-based loop: NVRTC 13.5 then misses the writes to all but the first plane.
#pragma unroll
        for (u32 i = 0; i < 3; ++i) plane[i] ^= lanes, lanes &= ~plane[i];
        carry += lanes;  // an OR, since no lane carries twice before the carries are taken
        return lanes;
    }
};

// A pack's stream: new, or as a pause left it.
INLINE Random begin_stream(const Launch& launch, const Pack& pack, u32 purpose) {
    if (!launch.resume) return pack_stream(launch, pack, purpose);
    const Rows saved = pack.rows.from(RANDOM);
    return {saved[0], saved[1], saved[2], saved[3]};
}

// Stores the stream and the lanes that are still going, and asks to be resumed if there are any.
INLINE void save_search(const Pack& pack, const Random& random, u32 live, u64* totals) {
    const Rows saved = pack.rows.from(RANDOM);
    saved[0] = random.a, saved[1] = random.b, saved[2] = random.c, saved[3] = random.d;
    pack.rows[LIVE] = live;
    if (live) totals[PAUSED] = 1;
}

struct Search {
    Random random;
    u32 live;
    Octal low, middle;
    u32 high_full;     // lanes whose next carry out of `middle` reaches the top plane
    u32 nearly_spent;  // the same for `low`
    u32 settles = 0;
    Rows counter;
    u32 planes;

    INLINE Search(const Launch& launch, const Pack& pack, Hot& hot, u32 purpose) {
        const Rows rows = pack.rows;
        planes = launch.planes;
        counter = hot.borrow(rows.from(COUNTER), planes);
        low = {{counter[0], counter[1], counter[2]}}, middle = {};
        // A short counter lacks middle planes. Ones stand in for them, and pass every carry on.
#pragma unroll
        for (u32 i = 0; i < 3; ++i) middle.plane[i] = 4 + i < planes ? counter[3 + i] : ALL;
        settle();
        random = begin_stream(launch, pack, purpose);
        live = launch.resume ? rows[LIVE] : rows[OPEN] & ~counter[planes - 1];
    }

    // Counts a flip in these lanes. Those that spend their budget stop.
    INLINE void count(u32 flipped) { live &= ~(low.add(flipped) & nearly_spent); }

    INLINE void settle() {
        middle.add(low.carry), low.carry = 0;
        if (settles++ % 8 == 0) settle_high();
        nearly_spent = high_full & middle.plane[0] & middle.plane[1] & middle.plane[2];
    }

    INLINE void settle_high() {
        u32 full = ALL;
#pragma unroll 1
        for (u32 plane = min(planes - 1, 6u); plane < planes; ++plane) {
            const u32 before = counter[plane];
            counter[plane] = before ^ middle.carry;
            high_full = full;
            full &= before ^ middle.carry;
            middle.carry &= before;
        }
    }

    // Store everything, and ask to be resumed if a lane is still going.
    INLINE void pause(const Pack& pack, Hot& hot, u64* totals) {
        const Rows rows = pack.rows;
        settle_high();
#pragma unroll
        for (u32 i = 0; i < 3; ++i) {
            counter[i] = low.plane[i];
            if (4 + i < planes) counter[3 + i] = middle.plane[i];
        }
        hot.give_back(rows.from(COUNTER), counter, planes);
        save_search(pack, random, live, totals);
    }
};
