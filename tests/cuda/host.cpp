// Runs a launch on the host. It is compiled once, optimised, and linked to every kernel.
//
// Blocks and threads run in a shuffled order. Shared memory starts as garbage, in an allocation of
// exactly the launch's size, so that AddressSanitizer sees any access beyond it.
#include <ucontext.h>

#include <cstdlib>
#include <vector>

#include "host.h"

__thread Index threadIdx, blockIdx, blockDim;
thread_local unsigned (*shared_memory)[];

namespace host {
namespace {

unsigned next_random(Wide& state) {
    state = state * 6364136223846793005ull + 1442695040888963407ull;
    return state >> 32;
}

std::vector<unsigned> shuffled(unsigned count, Wide& state) {
    std::vector<unsigned> order(count);
    for (unsigned i = 0; i < count; ++i) {
        const unsigned j = next_random(state) % (i + 1);
        order[i] = order[j];
        order[j] = i;
    }
    return order;
}

// Threads that wait for each other: a warp that shuffles, or a block with barriers. Each is a
// coroutine, and runs alone from one meeting to the next. That is the most uneven progress that a
// GPU allows, so code that lacks a barrier reads stale or future values.
struct Team {
    static constexpr size_t STACK = 1 << 16;
    Body body;
    void** arguments;
    unsigned first, finished = 0;
    ucontext_t scheduler;
    std::vector<ucontext_t> threads;
    std::vector<Wide> posting, posted;  // for the next meeting, and at the last
    bool any_posted = false;

    void run(unsigned count, Wide& state);
};
__thread Team* team;

void run_member() {
    team->body(team->arguments);
    ++team->finished;
}

void Team::run(unsigned count, Wide& state) {
    team = this;
    threads.resize(count), posting.resize(count);
    char* stacks = (char*)malloc(count * STACK);
    for (unsigned i = 0; i < count; ++i) {
        getcontext(&threads[i]);
        threads[i].uc_stack = {stacks + i * STACK, 0, STACK};
        threads[i].uc_link = &scheduler;
        makecontext(&threads[i], run_member, 0);
    }
    while (!finished) {
        for (const unsigned i : shuffled(count, state)) {
            threadIdx.x = first + i;
            swapcontext(&scheduler, &threads[i]);
        }
        posted = posting, any_posted = false;
        for (const Wide value : posted) any_posted |= value != 0;
    }
    if (finished != count) abort();  // some threads left while the others wait for them
    free(stacks);
}

void meet(Wide value) {
    const unsigned member = threadIdx.x - team->first;
    team->posting[member] = value;
    swapcontext(&team->threads[member], &team->scheduler);
}

// A race detector for kernels without barriers: no two threads may write the same shared word.
struct Owners {
    const unsigned* memory;
    std::vector<unsigned> before, taken;

    Owners(const unsigned* memory, unsigned words)
        : memory(memory), before(memory, memory + words), taken(words) {}

    // Called after each thread. Aborts if it changed a word that an earlier thread changed.
    void claim() {
        unsigned twice = 0;
        for (size_t i = 0; i < before.size(); ++i) {
            const unsigned changed = memory[i] != before[i];
            twice |= changed & taken[i];
            taken[i] |= changed, before[i] = memory[i];
        }
        if (twice) abort();
    }
};

void run_block(Body body, void** arguments, unsigned words, Meetings meetings, Wide& state) {
    if (meetings == BARRIERS) return Team{body, arguments, 0}.run(blockDim.x, state);
    Owners owners(*shared_memory, words);
    for (const unsigned i : shuffled(meetings == SHUFFLES ? blockDim.x / 32 : blockDim.x, state)) {
        threadIdx.x = i;
        meetings == SHUFFLES ? Team{body, arguments, 32 * i}.run(32, state) : body(arguments);
        owners.claim();
    }
}

}  // namespace

Wide exchange(Wide value, unsigned distance) {
    meet(value);
    return team->posted[(threadIdx.x ^ distance) % 32];
}

bool barrier(bool vote) {
    meet(vote);
    return team->any_posted;
}

void launch(Body body, void** arguments, unsigned grid, unsigned block, unsigned shared_bytes,
            Meetings meetings, Wide state) {
    if (meetings > BARRIERS || (meetings != NONE && block % 32)) abort();
    blockDim.x = block;
    for (const unsigned b : shuffled(grid, state)) {
        blockIdx.x = b;
        unsigned* memory = (unsigned*)malloc(shared_bytes);
        for (unsigned i = 0; i < shared_bytes / 4; ++i) memory[i] = next_random(state);
        shared_memory = (unsigned(*)[])memory;
        run_block(body, arguments, shared_bytes / 4, meetings, state);
        free(memory);
    }
}

}  // namespace host
