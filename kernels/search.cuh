// What every lockstep search keeps: a stream, the lanes still going, and their flip counters.
//
// Counters are bit-sliced and count up; a lane's budget is spent when it carries into the top
// plane. The three low planes stay in registers. They carry out at most once in eight steps, so
// the others need `settle` only that often.

struct Search {
    Random random;
    u32 live;
    u32 low0, low1, low2, carry;
    u32 nearly_spent;  // lanes whose next carry reaches the top plane
    Rows counter;
    u32 planes;

    INLINE Search(const Launch& launch, const Pack& pack, Hot& hot, u32 purpose) {
        const Rows rows = pack.rows;
        planes = launch.planes;
        counter = hot.borrow(rows.from(COUNTER), planes);
        low0 = counter[0], low1 = counter[1], low2 = counter[2], carry = 0;
        settle();
        if (launch.resume) {
            random = {rows[RANDOM], rows[RANDOM + 1], rows[RANDOM + 2], rows[RANDOM + 3]};
            live = rows[LIVE];
        } else {
            random = pack_stream(launch, pack, purpose);
            live = rows[OPEN] & ~counter[planes - 1];
        }
    }

    // A ripple-carry increment in the lanes that flipped. Those that spend their budget stop.
    INLINE void count(u32 flipped) {
        const u32 carry0 = flipped & low0, carry1 = carry0 & low1, carry2 = carry1 & low2;
        low0 ^= flipped, low1 ^= carry0, low2 ^= carry1;
        carry += carry2;  // an OR, since no lane carries twice before `settle`
        live &= ~(carry2 & nearly_spent);
    }

    // Propagates the pending carries through the high planes.
    INLINE void settle() {
        u32 full = ALL;
#pragma unroll 1
        for (u32 plane = 3; plane < planes; ++plane) {
            const u32 before = counter[plane];
            counter[plane] = before ^ carry;
            nearly_spent = full;
            full &= before ^ carry;
            carry &= before;
        }
    }

    // Store everything, and ask to be resumed if a lane is still going.
    INLINE void pause(const Pack& pack, Hot& hot, u64* totals) {
        const Rows rows = pack.rows;
        counter[0] = low0, counter[1] = low1, counter[2] = low2;
        hot.give_back(rows.from(COUNTER), counter, planes);
        rows[RANDOM] = random.a, rows[RANDOM + 1] = random.b;
        rows[RANDOM + 2] = random.c, rows[RANDOM + 3] = random.d;
        rows[LIVE] = live;
        if (live) totals[PAUSED] = 1;
    }
};
