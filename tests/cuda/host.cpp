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
    unsigned first, count, first_coroutine = 0, finished = 0;
    Context scheduler;
    std::vector<Wide> posting, posted;  // for the next meeting, and at the last
    bool any_posted = false;

    Coroutine& running() { return coroutines[first_coroutine + threadIdx.x - first]; }
    bool advance(Wide& state);
};
__thread Team* team;

void yield() { switch_context(team->running().context, team->scheduler); }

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

// Runs each thread to its next meeting. False once they have all ended.
bool Team::advance(Wide& state) {
    if (finished) return false;
    team = this;
    posting.resize(count);
    if (coroutines.size() < first_coroutine + count) coroutines.resize(first_coroutine + count);
    for (const unsigned i : shuffled(count, state)) {
        threadIdx.x = first + i;
        Coroutine& own = running();
        own.stack ? switch_context(scheduler, own.context) : start(own);
    }
    posted = posting, any_posted = false;
    for (const Wide value : posted) any_posted |= value != 0;
    if (finished && finished != count) abort();  // some left while the others wait for them
    return !finished;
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

struct Block {
    unsigned index;
    std::vector<unsigned> memory;

    Block(unsigned index, unsigned words, Wide& state) : index(index), memory(words) {
        for (unsigned& word : memory) word = next_random(state);
    }

    void enter() { blockIdx.x = index, shared_memory = (unsigned(*)[])memory.data(); }
};

void run_block(Body body, void** arguments, Block block, Meetings meetings, Wide& state) {
    block.enter();
    Owners owners(block.memory.data(), block.memory.size());
    for (const unsigned i : shuffled(meetings == SHUFFLES ? blockDim.x / 32 : blockDim.x, state)) {
        threadIdx.x = i;
        if (meetings == NONE) body(arguments);
        else for (Team warp{body, arguments, 32 * i, 32}; warp.advance(state);) {}
        owners.claim();
    }
}

// Neighbouring blocks take turns at each barrier, so results differ if their global rows overlap.
void run_pair(Body body, void** arguments, unsigned first, unsigned grid, unsigned words,
              Wide& state) {
    Block blocks[] = {{first, words, state}, {first + 1, words, state}};
    Team teams[] = {{body, arguments, 0, blockDim.x}, {body, arguments, 0, blockDim.x, blockDim.x}};
    for (bool going = true; going;) {
        going = false;
        for (const unsigned i : shuffled(min(grid - first, 2u), state))
            blocks[i].enter(), going |= teams[i].advance(state);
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
    const unsigned words = shared_bytes / 4;
    if (meetings == BARRIERS)
        for (const unsigned pair : shuffled((grid + 1) / 2, state))
            run_pair(body, arguments, 2 * pair, grid, words, state);
    else
        for (const unsigned b : shuffled(grid, state))
            run_block(body, arguments, {b, words, state}, meetings, state);
}

}  // namespace host
