// The meaning of PTX's memory spaces and less obvious integer instructions. Follows host.h.
extern "C" int dprintf(int, const char*, ...);

typedef bool pred;
typedef unsigned char u8, b8;
typedef unsigned short u16, b16;
typedef unsigned int u32, b32;
typedef unsigned long long u64, b64;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;

namespace ptx {

static __thread u32 shared_bytes;

[[noreturn]] static void fault(const char* what, u64 address) {
    dprintf(2, "PTX fault: %s at %#llx\n", what, address);
    abort();
}

// A GPU faults on an access that is not aligned to its whole size, where x86 would not.
static void* global(u64 address, u32 size) {
    if (address % size) fault("misaligned access", address);
    return (void*)address;
}

static void* shared(u32 address, u32 size) {
    if (address % size) fault("misaligned access", address);
    if (u64(address) + size > shared_bytes) fault("access beyond shared memory", address);
    return (char*)shared_memory + address;
}

static void* param(u64 address, u32) { return (void*)address; }

template <typename T> constexpr u32 BITS = 8 * sizeof(T);
template <typename T> constexpr bool SIGNED = T(-1) < 0;

static u64 low_bits(u32 count) { return count < 64 ? (1ull << count) - 1 : ~0ull; }

// Unlike C++, PTX defines shifts by the width or more.
template <typename T> static T shl(T a, u32 by) { return by < BITS<T> ? u64(a) << by : 0; }
template <typename T> static T shr(T a, u32 by) { return by < BITS<T> ? a >> by : -T(a < 0); }

template <typename T> static T mul_hi(T a, T b) { return (unsigned __int128)a * b >> BITS<T>; }

template <typename T> static T bfe(T a, u32 start, u32 length) {
    start &= 255, length &= 255;
    const u64 mask = low_bits(length), field = shr(a, start) & mask;
    const bool negative = SIGNED<T> && length && shr(a, start + length - 1) & 1;
    return negative ? field | ~mask : field;
}

template <typename T> static T bfi(T field, T into, u32 start, u32 length) {
    const T mask = shl<T>(low_bits(length & 255), start & 255);
    return (into & ~mask) | (shl(field, start & 255) & mask);
}

// The position of the highest bit that differs from the sign, or all ones.
template <typename T> static u32 bfind(T a) { return 63 - __clzll(a < 0 ? ~a : a); }

template <typename T> static T brev(T a) {
    T reversed = 0;
    for (u32 bit = 0; bit < BITS<T>; ++bit) reversed = reversed << 1 | (a >> bit & 1);
    return reversed;
}

// Each digit of `selector` picks one of eight bytes. Its top bit asks for that byte's sign instead.
static u32 prmt(u32 low, u32 high, u32 selector) {
    u32 result = 0;
    for (u32 i = 0; i < 4; ++i, selector >>= 4) {
        const s8 byte = (u64(high) << 32 | low) >> 8 * (selector & 7);
        result |= u32(u8(selector & 8 ? byte >> 7 : byte)) << 8 * i;
    }
    return result;
}

// Kernels spend much of their time here, so this alone is optimised.
__attribute__((optimize("O2"))) static u32 lop3(u32 a, u32 b, u32 c, u32 truth_table) {
    u32 result = 0;
#pragma GCC unroll 8
    for (u32 i = 0; i < 8; ++i)
        if (truth_table >> i & 1) result |= (i & 4 ? a : ~a) & (i & 2 ? b : ~b) & (i & 1 ? c : ~c);
    return result;
}

}  // namespace ptx

#define EXPORT_PTX(kernel, meetings)                                                         \
    extern "C" void host_launch(void** arguments, unsigned grid, unsigned block,             \
                                unsigned shared_bytes, unsigned long long seed) {            \
        ptx::shared_bytes = shared_bytes;                                                    \
        host::launch(kernel, arguments, grid, block, shared_bytes, host::Meetings(meetings), \
                     seed);                                                                  \
    }
