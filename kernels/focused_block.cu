// focused.cu with a block to a group, as levels.cuh describes. A round is a sweep.
//
// A body lists the positive literal's clauses and then the negative's, four terms at a time. A term
// is true where a clause's other literals are all false.
#include "pack.cuh"
#include "random.cuh"
#include "search.cuh"
#include "slots.cuh"
#include "levels.cuh"
#include "focused_rule.cuh"

KERNEL focused(Launch launch, u32* state, u64* totals, Quad TABLE table, u32 TABLE chances,
               u32 sweeps, u32 values_row) {
    const Pack pack(launch, state);
    const Rows home = pack.rows.from(values_row);
    Hot hot;
    BlockSearch search(launch, pack, hot, FOR_FOCUSED, table, home);
    // The OR of all the warps' `rule.unsatisfied`. No stream of the group's needs this header row.
    u32& unsatisfied = hot.scratch(pack.rows.from(SHARED_RANDOM), 1)[0];
    Rule rule(pack, chances);

    auto decide = [&](const Header&, u32 drawn, u32 value, Reader& reader) {
        Counter critical[2] = {};
#pragma unroll
        for (u32 sign = 0; sign < 2; ++sign) {
#pragma unroll 1
            for (bool last = false; !last;) {
                const Terms<CLAUSE_TERMS, 2> clauses(search.values, reader);
                critical[sign].add(clauses.lanes[0], clauses.lanes[1]);
                critical[sign].add(clauses.lanes[2], clauses.lanes[3]);
                last = clauses.has(ENDS_LIST);
            }
        }
        return rule.allows(critical, value, drawn);
    };

    for (u32 round = launch.rounds; search.goes_on() && round; --round) {
        if (place_on_group() == 0) unsatisfied = 0;
        rule.unsatisfied = 0;
        search.draw([](u32, u32 bits) { return bits; });
        search.run_sweep(decide);
        atomicOr(&unsatisfied, rule.unsatisfied);
        __syncthreads();
        search.live =
            still_live(launch, pack, totals, search.live, unsatisfied, search.sweep, sweeps);
    }
    search.pause(launch, pack, hot, home, totals);
}
