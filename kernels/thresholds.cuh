// The thresholds of one sweep of annealing: t = floor(-T ln u), for a uniform u.
//
// -log2(u) has a geometric whole part, from the pack's stream, and a fractional part that is
// independent of it. For that, a word draws one place in the shuffled quantiles and its packs read
// on from there, which needs no gather.

struct Thresholds {
    u32 temperature;
    SplitMix places;
    const u32* quantiles;
    u32 own;  // this pack's number in its word

    INLINE Thresholds(const Launch& launch, const Pack& pack, u32 TABLE quantiles,
                      u32 TABLE temperatures, u32 levels, u32 sweep, u32 sweeps)
        : temperature(temperatures[u64(sweep) * levels / sweeps]),
          places(scalar_stream(launch.seed, pack.trial / WORD, FOR_QUANTILE, sweep)),
          quantiles(quantiles), own(pack.trial % WORD / PACK) {}

    INLINE u32 place(u32 step) const { return places.after(step).draw() % QUANTILES; }

    INLINE u32 threshold(u32 bits, u32 place) const {
        const u32 exponential = (u32(__clz(bits)) << FRACTION_BITS) + quantiles[place + own];
        return __umulhi(exponential, temperature) >> (FRACTION_BITS + TEMPERATURE_BITS - 32);
    }
};
