// Runs a launch on the host. It is compiled once, optimised, and linked to every kernel.
//
// Blocks and threads run in a shuffled order. Shared memory starts as garbage, in an allocation of
// exactly the launch's size, so that AddressSanitizer sees any access beyond it.
#include <ucontext.h>

#include <cstdlib>
#include <deque>
#include <memory>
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

// Coroutines are switched by GCC's own jumps, since `swapcontext` makes a system call each time.
typedef void* Context[5];

[[gnu::noinline]] void resume(Context to) { __builtin_longjmp(to, 1); }

[[gnu::noinline]] void switch_context(Context from, Context to) {
    if (!__builtin_setjmp(from)) resume(to);
}

// A coroutine, which runs one thread after another for as long as its host thread lives.
struct Coroutine {
    static constexpr size_t STACK = 1 << 16;
    std::unique_ptr<char[]> stack;
    Context context;
};
thread_local std::deque<Coroutine> coroutines;

// Threads that wait for each other: a warp that shuffles, or a block with barriers. Each is a
// coroutine, and runs alone from one meeting to the next. That is the most uneven progress that a
// GPU allows, so code that lacks a barrier reads stale or future values.
struct Team {
    Body body;
    void** arguments;
    unsigned first, finished = 0;
    Context scheduler;
    std::vector<Wide> posting, posted;  // for the next meeting, and at the last
    bool any_posted = false;

    void run(unsigned count, Wide& state);
};
__thread Team* team;

void yield() { switch_context(coroutines[threadIdx.x - team->first].context, team->scheduler); }

void run_threads() {
    for (;; yield()) team->body(team->arguments), ++team->finished;
}

[[gnu::noinline]] void start(Coroutine& coroutine) {
    ucontext_t first;
    coroutine.stack.reset(new char[Coroutine::STACK]);
    getcontext(&first);
    first.uc_stack = {coroutine.stack.get(), 0, Coroutine::STACK};
    first.uc_link = nullptr;
    makecontext(&first, run_threads, 0);
    if (!__builtin_setjmp(team->scheduler)) setcontext(&first);
}

void Team::run(unsigned count, Wide& state) {
    team = this;
    posting.resize(count);
    if (coroutines.size() < count) coroutines.resize(count);
    while (!finished) {
        for (const unsigned i : shuffled(count, state)) {
            threadIdx.x = first + i;
            Coroutine& own = coroutines[i];
            own.stack ? switch_context(scheduler, own.context) : start(own);
        }
        posted = posting, any_posted = false;
        for (const Wide value : posted) any_posted |= value != 0;
    }
    if (finished != count) abort();  // some threads left while the others wait for them
}

void meet(Wide value) {
    team->posting[threadIdx.x - team->first] = value;
    yield();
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
