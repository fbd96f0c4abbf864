// Ordinary integer C++, for test_ptx.py: each thread applies every operation to a pair of inputs.
// Signed arithmetic is kept from overflowing, which C++ leaves undefined.
typedef unsigned int u32;
typedef unsigned long long u64;
typedef long long s64;

template <typename S, typename U>
__device__ __forceinline__ void apply(U a, U b, u64*& out) {
    constexpr u32 BITS = 8 * sizeof(U);
    const S x = a, y = b;
    const u32 by = b % BITS;
    *out++ = a + b, *out++ = a - b, *out++ = a * b, *out++ = a * b + (a ^ b), *out++ = U(-a);
    *out++ = a & ~b, *out++ = a | b, *out++ = a << by, *out++ = a >> by, *out++ = x >> by;
    *out++ = min(a, b), *out++ = max(a, b), *out++ = min(x, y), *out++ = max(x, y);
    *out++ = a / (b | 1), *out++ = a % (b | 1), *out++ = a / 7, *out++ = x / 7, *out++ = x % 10;
    *out++ = x / 2 / (y | 1), *out++ = x / 2 % (y | 1), *out++ = x / 2 < 0 ? -(x / 2) : x / 2;
    *out++ = x < y ? a : ~b, *out++ = a <= b && x != 1 ? 5 : -9, *out++ = (x > y) != (a >= b);
    *out++ = short(a), *out++ = (signed char)b, *out++ = (unsigned short)(a * b);
    *out++ = a >> 5 & 0x3FF, *out++ = S(a << 7) >> 19, *out++ = (a & ~U(0xFF0)) | (b << 4 & 0xFF0);
    *out++ = a << 9 | a >> (BITS - 9);
}

extern "C" __global__ void integers(const u64* inputs, u64* results) {
    const u32 thread = blockIdx.x * blockDim.x + threadIdx.x;
    const u64 a = inputs[blockIdx.x], b = inputs[threadIdx.x];
    u64* out = results + 128 * thread;
    apply<int, u32>(a, b, out);
    apply<s64, u64>(a, b, out);
    *out++ = s64(int(a)) * int(b), *out++ = u64(u32(a)) * u32(b) + a, *out++ = __umul64hi(a, b);
    *out++ = s64(int(a)) * int(b) >> 32, *out++ = __funnelshift_l(a, b, a >> 32);
    *out++ = __popc(a), *out++ = __ffs(a), *out++ = __clz(a), *out++ = __clzll(a);
    *out++ = __dp2a_lo(u32(a), u32(b), u32(a >> 32));
    *out++ = reinterpret_cast<const short*>(inputs)[threadIdx.x];
    *out++ = reinterpret_cast<const signed char*>(inputs)[threadIdx.x];
    for (u32 i = 0; i < 7; ++i) out[i] = a;
    out[7] = atomicAdd(out, b), out[8] = atomicMax(out + 1, b), out[9] = atomicXor(out + 2, b);
    out[10] = atomicMax(reinterpret_cast<s64*>(out + 3), s64(b));
    out[11] = atomicMax(reinterpret_cast<int*>(out + 4), int(b));
    out[12] = atomicSub(reinterpret_cast<u32*>(out + 5), u32(b));
}
