// The rule by which focused search flips a variable.
//
// A variable's make and break counts (the clauses that a flip would satisfy and falsify) saturate
// at 4. A flip with break <= make is always taken, even outside false clauses: that costs nothing
// in lockstep, and halves the sweeps to a model. A worse flip needs a false clause, as in focused
// Metropolis search (Seitz, Alava and Orponen, 2005), and a random draw, shared by the pack, below
// the threshold for its case: a net loss of one clause, a loss of two, or a break count of 4.

// A saturating count in thermometer code: the lanes where it is at least 1, 2, 3 and 4.
struct Count {
    u32 one, two, three, four;
};

// Counts two clauses at a time with a full adder, whose carries are worth two each.
struct Counter {
    u32 odd, two, four;

    INLINE void add(u32 x, u32 y) {
        const u32 carry = full_adder(odd, x, y);
        four |= two & carry, two |= carry;
    }
};

// Counter a in the lanes of `mask`, and b in the others.
INLINE Count thermometer(u32 mask, const Counter& a, const Counter& b) {
    const u32 odd = blend(mask, a.odd, b.odd), two = blend(mask, a.two, b.two);
    const u32 four = blend(mask, a.four, b.four);
    return {odd | two, two, four | (two & odd), four};
}

struct Rule {
    u32 lose_one, lose_two, break_four;
    u32 unsatisfied = 0;  // lanes in which a variable was in a false clause when it was visited

    // `chances` is [case][pack of a word]: each pack has its own noise level.
    INLINE Rule(const Pack& pack, u32 TABLE chances) {
        const u32* own = chances + pack.trial % WORD / PACK;
        lose_one = own[0], lose_two = own[SLOT], break_four = own[2 * SLOT];
    }

    // The lanes that may flip. `critical` counts, by sign, the literal's clauses whose other
    // literals are all false: the break count where the literal is true, else the make count.
    INLINE u32 allows(const Counter (&critical)[2], u32 value, u32 drawn) {
        const Count make = thermometer(value, critical[1], critical[0]);
        const Count broken = thermometer(value, critical[0], critical[1]);
        unsatisfied |= make.one;
        // In thermometer code, break > make where some level is set in `broken` but not in `make`.
        const u32 much_worse = broken.four & ~make.four, two_worse = broken.three & ~make.two;
        const u32 worse = (broken.three & ~make.three) | (broken.two & ~make.two);
        return ~((broken.one & ~make.one) | (worse & all_if(drawn >= lose_one)) |
                 (two_worse & all_if(drawn >= lose_two)) |
                 (much_worse & all_if(drawn >= break_four)));
    }
};

// The lanes that go on after this many sweeps. Under `first_only`, a model stops its whole pack.
INLINE u32 still_live(const Launch& launch, const Pack& pack, u64* totals, u32 live,
                      u32 unsatisfied, u32 sweep, u32 sweeps) {
    const u32 models = live & ~unsatisfied;
    if (!models || !launch.first_only) return live & unsatisfied & all_if(sweep < sweeps);
    if (place_on_group() == 0) {
        pack.rows[OPEN] = models, pack.rows[RANK] = sweep;
        // The maximum of complements gives the lowest trial, and leaves zero to mean none.
        atomicMax(&totals[FOUND], ~(pack.trial / WORD * WORD));
    }
    return 0;
}
