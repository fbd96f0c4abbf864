// How threads map to trials, by bit slicing (Biham, 1997): bit j of a 32-bit row belongs to trial
// j, called lane j, so that one instruction advances 32 trials.
//
// A thread is a pack of 32 trials and a warp is a group. Each group's state is a tile, [row][32
// threads], so a warp reads a row in one coalesced access, with no bank conflict.

typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

// Two blocks for each multiprocessor allow 128 registers. Without the bound, ptxas spills at 40.
#define KERNEL extern "C" __global__ void __launch_bounds__(MAX_BLOCK, 2)
#define INLINE __device__ __forceinline__
#define TABLE const* __restrict__

constexpr u32 ALL = 0xFFFFFFFFu;

// The fields are described in gpusat/program/stages.py.
struct Launch {
    u64 seed, first, end, budget, counter_start, origin;
    u32 n, rows, planes, iteration, resume, rounds, first_only, lengths;
};

// One thread's column of a tile.
struct Rows {
    u32* base;
    INLINE u32& operator[](u32 row) const { return base[u64(row) * 32]; }
    INLINE Rows from(u32 row) const { return {&(*this)[row]}; }
};

INLINE u32 thread_number() { return blockIdx.x * blockDim.x + threadIdx.x; }

struct Pack {
    u64 trial;  // of lane 0
    Rows rows;
    bool idle;  // its whole warp is past the end

    INLINE Pack(const Launch& launch, u32* state) {
        const u32 thread = thread_number();
        trial = launch.origin + u64(thread) * PACK;
        rows = {state + u64(thread / 32) * launch.rows * 32 + thread % 32};
        idle = trial / GROUP * GROUP >= launch.end;
    }
};

INLINE u32 all_if(bool condition) { return condition ? ALL : 0; }

INLINE u32 blend(u32 mask, u32 set, u32 clear) { return (mask & set) | (~mask & clear); }

// Atomic for latency, not for safety: nothing waits for an atomic whose result is unused, whereas a
// load and a store would stall the warp.
INLINE void toggle(u32& row, u32 lanes) { atomicXor(&row, lanes); }

INLINE void copy(Rows to, Rows from, u32 count) {
#pragma unroll 4
    for (u32 row = 0; row < count; ++row) to[row] = from[row];
}

// Allocates a kernel's most used rows: in shared memory in the SHARED variant, else at their `home`
// in global memory. `scratch` leaves them undefined, `borrow` copies them in and `give_back` out.
// Threads touch only their own column, so no barrier is needed.
struct Hot {
#if SHARED
    Rows next;

    INLINE explicit Hot(u32 rows) {
        extern __shared__ u32 shared_rows[];
        next = {shared_rows + threadIdx.x / 32 * rows * 32 + threadIdx.x % 32};
    }
    INLINE Rows scratch(Rows, u32 count) {
        const Rows taken = next;
        next = next.from(count);
        return taken;
    }
#else
    INLINE explicit Hot(u32) {}
    INLINE Rows scratch(Rows home, u32) { return home; }
#endif

    INLINE Rows borrow(Rows home, u32 count) {
        const Rows rows = scratch(home, count);
        if (SHARED) copy(rows, home, count);
        return rows;
    }
    INLINE void give_back(Rows home, Rows rows, u32 count) {
        if (SHARED) copy(home, rows, count);
    }
};
