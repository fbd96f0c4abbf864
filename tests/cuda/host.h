// Gives CUDA's built-ins their meaning on the host, so that g++ can run the text that NVRTC gets.
// Blocks and threads run in a shuffled order. Shared memory starts as garbage, in an allocation of
// exactly the launch's size, so that AddressSanitizer sees any access beyond it.
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(threads, blocks)
#define __shared__ thread_local
// `extern __shared__ u32 shared_rows[]` then declares a pointer to an array.
#define shared_rows (*shared_memory)

struct Index { unsigned x; };
static thread_local Index threadIdx, blockIdx, blockDim;
thread_local unsigned (*shared_memory)[];

template <typename T> static T min(T a, T b) { return b < a ? b : a; }
template <typename T> static T max(T a, T b) { return a < b ? b : a; }
template <typename T> static T atomicAdd(T* p, T v) { T old = *p; *p += v; return old; }
template <typename T> static T atomicSub(T* p, T v) { T old = *p; *p -= v; return old; }
template <typename T> static T atomicXor(T* p, T v) { T old = *p; *p ^= v; return old; }
template <typename T> static T atomicMax(T* p, T v) { T old = *p; *p = max(old, v); return old; }
static int __popc(unsigned x) { return __builtin_popcount(x); }
static int __ffs(unsigned x) { return __builtin_ffs(x); }
static int __clz(unsigned x) { return x ? __builtin_clz(x) : 32; }
static int __clzll(unsigned long long x) { return x ? __builtin_clzll(x) : 64; }
static unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned __int128)a * b >> 64;
}
static unsigned __funnelshift_l(unsigned low, unsigned high, unsigned bits) {
    return ((unsigned long long)high << 32 | low) << (bits & 31) >> 32;
}
static unsigned __dp2a_lo(unsigned halves, unsigned bytes, unsigned sum) {
    return sum + (halves & 0xFFFF) * (bytes & 0xFF) + (halves >> 16) * (bytes >> 8 & 0xFF);
}

namespace host {

// A kernel with warp shuffles runs each warp as 32 coroutines, which yield at every shuffle.
constexpr unsigned STACK = 1 << 16;
struct Warp {
    ucontext_t scheduler, lanes[32];
    unsigned long long posted[2][32];
    unsigned shuffles[32];
    bool finished[32];
    void (*body)(void**);
    void** arguments;
};
static thread_local Warp* warp;

static unsigned next_random(unsigned long long& state) {
    state = state * 6364136223846793005ull + 1442695040888963407ull;
    return state >> 32;
}

static unsigned* shuffled(unsigned count, unsigned long long& state) {
    unsigned* order = (unsigned*)calloc(count, sizeof(unsigned));
    for (unsigned i = 0; i < count; ++i) {
        const unsigned j = next_random(state) % (i + 1);
        order[i] = order[j];
        order[j] = i;
    }
    return order;
}

static void run_lane() {
    warp->body(warp->arguments);
    warp->finished[threadIdx.x % 32] = true;
}

static void run_warp(unsigned first, void (*body)(void**), void** arguments,
                     unsigned long long& state) {
    Warp* current = warp = (Warp*)calloc(1, sizeof(Warp));
    char* stacks = (char*)malloc(32 * STACK);
    current->body = body, current->arguments = arguments;
    for (unsigned lane = 0; lane < 32; ++lane) {
        getcontext(&current->lanes[lane]);
        current->lanes[lane].uc_stack = {stacks + lane * STACK, 0, STACK};
        current->lanes[lane].uc_link = &current->scheduler;
        makecontext(&current->lanes[lane], run_lane, 0);
    }
    for (unsigned finished = 0; !finished;) {
        unsigned* order = shuffled(32, state);
        for (unsigned i = 0; i < 32; ++i) {
            threadIdx.x = first + order[i];
            swapcontext(&current->scheduler, &current->lanes[order[i]]);
            finished += current->finished[order[i]];
        }
        free(order);
        if (finished % 32) abort();  // some lanes left while the others wait for them
    }
    free(stacks);
    free(current);
}

// A race detector: kernels have no barriers, so no two threads may write the same shared word.
struct Owners {
    unsigned *memory, *before, words;
    bool* taken;

    Owners(unsigned* memory, unsigned words) : memory(memory), words(words) {
        before = (unsigned*)malloc(4 * words), taken = (bool*)calloc(words, 1);
        for (unsigned i = 0; i < words; ++i) before[i] = memory[i];
    }
    ~Owners() { free(before), free(taken); }
    // Called after each thread. Aborts if it changed a word that an earlier thread changed.
    __attribute__((no_sanitize("address", "undefined"))) void claim() {
        for (unsigned i = 0; i < words; ++i) {
            if (memory[i] == before[i]) continue;
            if (taken[i]) abort();
            taken[i] = true, before[i] = memory[i];
        }
    }
};

static void launch(void (*body)(void**), void** arguments, unsigned grid, unsigned block,
                   unsigned shared_bytes, bool shuffles, unsigned long long state) {
    if (shuffles && block % 32) abort();
    blockDim.x = block;
    unsigned* blocks = shuffled(grid, state);
    for (unsigned b = 0; b < grid; ++b) {
        blockIdx.x = blocks[b];
        unsigned* memory = (unsigned*)malloc(shared_bytes);
        for (unsigned i = 0; i < shared_bytes / 4; ++i) memory[i] = next_random(state);
        shared_memory = (unsigned(*)[])memory;
        Owners owners(memory, shared_bytes / 4);
        const unsigned count = shuffles ? block / 32 : block;
        unsigned* order = shuffled(count, state);
        for (unsigned i = 0; i < count; ++i) {
            threadIdx.x = order[i];
            shuffles ? run_warp(32 * order[i], body, arguments, state) : body(arguments);
            owners.claim();
        }
        free(order);
        free(memory);
    }
    free(blocks);
}

// Calls a kernel with each parameter copied from raw bytes, as the driver does.
template <typename T> static T unpack(void* bytes) {
    T value;
    memcpy(&value, bytes, sizeof(T));
    return value;
}
template <size_t... I> struct Sequence {
    template <typename... P> static void call(void (*kernel)(P...), void** arguments) {
        kernel(unpack<P>(arguments[I])...);
    }
};
template <typename... P> static void apply(void (*kernel)(P...), void** arguments) {
    Sequence<__integer_pack(sizeof...(P))...>::call(kernel, arguments);
}

}  // namespace host

template <typename T> static T __shfl_xor_sync(unsigned mask, T value, unsigned distance) {
    if (mask != 0xFFFFFFFFu) abort();
    const unsigned lane = threadIdx.x % 32, turn = host::warp->shuffles[lane]++ % 2;
    host::warp->posted[turn][lane] = value;
    swapcontext(&host::warp->lanes[lane], &host::warp->scheduler);
    return host::warp->posted[turn][(lane ^ distance) % 32];
}

#define EXPORT(kernel, shuffles)                                                              \
    extern "C" void host_launch(void** arguments, unsigned grid, unsigned block,              \
                                unsigned shared_bytes, unsigned long long seed) {             \
        host::launch([](void** a) { host::apply(kernel, a); }, arguments, grid, block,        \
                     shared_bytes, shuffles, seed);                                           \
    }
