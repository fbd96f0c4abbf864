// Gives CUDA's built-ins their meaning on the host, so that g++ can run the text that NVRTC gets.
// host.cpp schedules the threads. No library header is included, which halves a kernel's build.
extern "C" [[noreturn]] void abort() noexcept;

#ifndef __CUDA_ARCH__
#define __CUDA_ARCH__ 800
#endif
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(threads, blocks)
#define __shared__ thread_local
// `extern __shared__ u32 shared_rows[]` then declares a pointer to an array.
#define shared_rows (*shared_memory)

struct Index { unsigned x; };
extern __thread Index threadIdx, blockIdx, blockDim;
extern thread_local unsigned (*shared_memory)[];

template <typename T> static T min(T a, T b) { return b < a ? b : a; }
template <typename T> static T max(T a, T b) { return a < b ? b : a; }
template <typename T> static T atomicAdd(T* p, T v) { T old = *p; *p += v; return old; }
template <typename T> static T atomicSub(T* p, T v) { T old = *p; *p -= v; return old; }
template <typename T> static T atomicOr(T* p, T v) { T old = *p; *p |= v; return old; }
template <typename T> static T atomicXor(T* p, T v) { T old = *p; *p ^= v; return old; }
template <typename T> static T atomicMax(T* p, T v) { T old = *p; *p = max(old, v); return old; }
static int __popc(unsigned x) { return __builtin_popcount(x); }
static int __ffs(unsigned x) { return __builtin_ffs(x); }
static int __clz(unsigned x) { return x ? __builtin_clz(x) : 32; }
static int __clzll(unsigned long long x) { return x ? __builtin_clzll(x) : 64; }
static unsigned __umulhi(unsigned a, unsigned b) { return (unsigned long long)a * b >> 32; }
static unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned __int128)a * b >> 64;
}
static unsigned __funnelshift_l(unsigned low, unsigned high, unsigned bits) {
    return ((unsigned long long)high << 32 | low) << (bits & 31) >> 32;
}
#if __CUDA_ARCH__ >= 610
static unsigned __dp2a_lo(unsigned halves, unsigned bytes, unsigned sum) {
    return sum + (halves & 0xFFFF) * (bytes & 0xFF) + (halves >> 16) * (bytes >> 8 & 0xFF);
}
static int __dp4a(int a, int b, int sum) {
    for (int i = 0; i < 32; i += 8) sum += (signed char)(a >> i) * (signed char)(b >> i);
    return sum;
}
#endif

namespace host {

typedef unsigned long long Wide;
typedef void (*Body)(void**);
enum Meetings { NONE, SHUFFLES, BARRIERS };  // how a kernel's threads wait for each other

Wide exchange(Wide value, unsigned distance);
bool barrier(bool vote);
void launch(Body body, void** arguments, unsigned grid, unsigned block, unsigned shared_bytes,
            Meetings meetings, Wide state);

// Calls a kernel with each parameter copied from raw bytes, as the driver does.
template <typename T> static T unpack(void* bytes) {
    T value;
    __builtin_memcpy(&value, bytes, sizeof(T));
    return value;
}
template <unsigned long... I> struct Sequence {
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
    return host::exchange(value, distance);
}
static void __syncthreads() { host::barrier(false); }
static int __syncthreads_or(int vote) { return host::barrier(vote); }

#define EXPORT(kernel, meetings)                                                       \
    extern "C" void host_launch(void** arguments, unsigned grid, unsigned block,       \
                                unsigned shared_bytes, unsigned long long seed) {      \
        host::launch([](void** a) { host::apply(kernel, a); }, arguments, grid, block, \
                     shared_bytes, host::Meetings(meetings), seed);                    \
    }
