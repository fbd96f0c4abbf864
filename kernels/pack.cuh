// How threads map to trials. A thread is a pack of 32 trials and a warp is a group. State lies in
// tiles, [group][row][32 threads], so a warp reads a row as one line, with no bank conflict.

typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

// Asking for two blocks allows 128 registers. Left to itself, the assembler spills at 40.
#define KERNEL extern "C" __global__ void __launch_bounds__(MAX_BLOCK, 2)
#define INLINE __device__ __forceinline__
#define TABLE const* __restrict__

constexpr u32 ALL = 0xFFFFFFFFu;

// The fields are described in gpusat/program.py.
struct Launch {
    u64 seed, first, end, budget, counter_start, origin;
    u32 n, rows, planes, iteration, resume, rounds, first_only, lengths;
};

// One thread's column of a tile.
struct Rows {
    u32* base;
    INLINE u32& operator[](u32 row) const { return base[u64(row) * 32]; }
    // In bytes, so that the address takes one instruction.
    INLINE u32& slot(u32 slot) const {
        return *reinterpret_cast<u32*>(reinterpret_cast<char*>(base) + u64(slot) * (128 / SLOT));
    }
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

// Nothing waits for an atomic whose result is unused; a load and a store would stall the warp.
INLINE void toggle(u32& row, u32 lanes) { atomicXor(&row, lanes); }

INLINE void copy(Rows to, Rows from, u32 count) {
#pragma unroll 4
    for (u32 row = 0; row < count; ++row) to[row] = from[row];
}

// Hands out a kernel's hot rows: in shared memory in the SHARED variant, else where they lie.
// Threads touch only their own column, so there is no barrier.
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
