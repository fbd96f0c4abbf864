// How threads map to trials, by bit slicing (Biham, 1997): bit j of a 32-bit row belongs to trial
// j, called lane j, so that one instruction advances 32 trials.
//
// A thread is a pack of 32 trials and a warp is a group. Each group's state is a tile, [row][32
// threads], so a warp reads a row in one coalesced access, with no bank conflict. In a
// COOPERATIVE variant a whole block is one group, and the same thread of each warp shares a pack.

typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

// This allows 128 registers, or 96 in a cooperative variant. Without a bound, ptxas spills at 40.
#define KERNEL extern "C" __global__ void __launch_bounds__(MAX_BLOCK, COOPERATIVE ? 1 : 2)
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

// The warps that work on this thread's group, and its own warp's place among them.
INLINE u32 warps_on_group() { return COOPERATIVE ? blockDim.x / 32 : 1; }
INLINE u32 place_on_group() { return COOPERATIVE ? threadIdx.x / 32 : 0; }

struct Pack {
    u64 trial;  // of lane 0
    Rows rows;
    bool idle;  // its whole warp is past the end

    INLINE Pack(const Launch& launch, u32* state) {
        const u32 thread = COOPERATIVE ? blockIdx.x * 32 + threadIdx.x % 32 : thread_number();
        trial = launch.origin + u64(thread) * PACK;
        rows = {state + u64(thread / 32) * launch.rows * 32 + thread % 32};
        idle = trial / GROUP * GROUP >= launch.end;
    }
};

INLINE u32 all_if(bool condition) { return condition ? ALL : 0; }

INLINE u32 blend(u32 mask, u32 set, u32 clear) { return (mask & set) | (~mask & clear); }

// Dot products run on the multiplier, which bitwise work leaves idle. These two are here, and not
// beside their uses, so that a GPU's probe compiles every built-in that some architecture lacks.
#if __CUDA_ARCH__ >= 610
// The two halves of `halves` times the two bytes of `bytes`, plus `sum`.
INLINE u32 dot_product(u32 halves, u32 bytes, u32 sum) { return __dp2a_lo(halves, bytes, sum); }
INLINE u32 signed_top_byte(u32 word) { return __dp4a(int(word), 1 << 24, 0); }
#else
INLINE u32 dot_product(u32 halves, u32 bytes, u32 sum) {
    return sum + (halves & 0xFFFF) * (bytes & 0xFF) + (halves >> 16) * (bytes >> 8);
}
INLINE u32 signed_top_byte(u32 word) { return int(word) >> 24; }
#endif

// One instruction each. Left to itself, the compiler regroups a chain of adders, and needs a third
// more instructions. Bit 4a + 2b + c of the truth table is the result for the bits a, b and c.
#ifdef __CUDACC_RTC__
template <u32 TRUTH_TABLE>
INLINE u32 logic(u32 a, u32 b, u32 c) {
    u32 result;
    asm("lop3.b32 %0, %1, %2, %3, %4;" : "=r"(result) : "r"(a), "r"(b), "r"(c), "n"(TRUTH_TABLE));
    return result;
}
INLINE u32 xor3(u32 a, u32 b, u32 c) { return logic<0x96>(a, b, c); }
INLINE u32 majority(u32 a, u32 b, u32 c) { return logic<0xE8>(a, b, c); }
#else
INLINE u32 xor3(u32 a, u32 b, u32 c) { return a ^ b ^ c; }
INLINE u32 majority(u32 a, u32 b, u32 c) { return blend(a ^ b, c, a); }
#endif

// Adds x and y to `sum` in each lane, and returns the carry.
INLINE u32 full_adder(u32& sum, u32 x, u32 y) {
    const u32 carry = majority(sum, x, y);
    sum = xor3(sum, x, y);
    return carry;
}

// Atomic for latency, not for safety: nothing waits for an atomic whose result is unused, whereas a
// load and a store would stall the warp.
INLINE void toggle(u32& row, u32 lanes) { atomicXor(&row, lanes); }

INLINE void copy(Rows to, Rows from, u32 count) {
#pragma unroll 4
    for (u32 row = place_on_group(); row < count; row += warps_on_group()) to[row] = from[row];
}

// Allocates a kernel's most used rows: in shared memory in the SHARED variant, else at their `home`
// in global memory. `scratch` leaves them undefined, `borrow` copies them in and `give_back` out.
// These have no barrier, since outside cooperative variants a thread touches only its own column.
struct Hot {
#if SHARED
    Rows next;

    INLINE explicit Hot(u32 rows = 0) {  // of each group in the block, if it has several
        extern __shared__ u32 shared_rows[];
        const u32 group = COOPERATIVE ? 0 : threadIdx.x / 32;
        next = {shared_rows + group * rows * 32 + threadIdx.x % 32};
    }
    INLINE Rows scratch(Rows, u32 count) {
        const Rows taken = next;
        next = next.from(count);
        return taken;
    }
#else
    INLINE explicit Hot(u32 = 0) {}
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
