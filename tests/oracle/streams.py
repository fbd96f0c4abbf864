"""The random streams and the digest."""

from typing import NamedTuple

M32, M64 = 2**32 - 1, 2**64 - 1
START, WALK, ORDER, SCHEDULE, FOCUSED, PROBSAT = range(6)
DDFW, ANNEAL, QUANTILE = 9, 10, 11


def philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        p, q = a * 0xD2511F53, c * 0xCD9E8D57
        a, b, c, d = q >> 32 ^ b ^ k0, q & M32, p >> 32 ^ d ^ k1, p & M32
        k0, k1 = (k0 + 0x9E3779B9) & M32, (k1 + 0xBB67AE85) & M32
    return a, b, c, d


def xoshiro(state):
    def rotate(x, bits):
        return (x << bits | x >> 32 - bits) & M32

    s = list(state)
    while True:
        yield (rotate((s[0] + s[3]) & M32, 7) + s[0]) & M32
        shifted = s[1] << 9 & M32
        for target, source in (2, 0), (3, 1), (1, 2), (0, 3):
            s[target] ^= s[source]
        s[2], s[3] = s[2] ^ shifted, rotate(s[3], 11)


def splitmix(state):
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) & M64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & M64
        z = (z ^ z >> 27) * 0x94D049BB133111EB & M64
        yield z ^ z >> 31


def hashed(seed, number, purpose, iteration):
    return philox((number & M32, number >> 32, purpose, iteration), (seed & M32, seed >> 32))


def pack_words(seed, trial, purpose, iteration=0):
    return xoshiro(hashed(seed, trial // 32, purpose, iteration))


def lane_bits(seed, trial, purpose, iteration=0):
    return (word >> trial % 32 & 1 for word in pack_words(seed, trial, purpose, iteration))


def scalar_words(seed, number, purpose, iteration=0):
    low, high, _, _ = hashed(seed, number, purpose, iteration)
    return splitmix(high << 32 | low)


def below(bits, bound):
    return bits * bound >> 64


class Trial(NamedTuple):
    solved: bool
    flips: int
    values: list
    budget: int | None = None  # None if the algorithm keeps no flip counter


def weighted(rows, seed, first_trial):
    total = sum(row * pow(0x2C9277B5, i + 1, 2**32) for i, row in enumerate(rows))
    weight = next(splitmix((next(splitmix(seed)) + first_trial) & M64)) | 1
    return total * weight & M64


def lane_digest(result, seed, trial):
    counter = []
    if result.budget is not None:
        top = max((result.budget - 1).bit_length(), 3)
        counter = [(2**top - result.budget + result.flips) >> bit & 1 for bit in range(top + 1)]
    bits = [1, int(result.solved), *counter, *result.values]
    return weighted([bit << trial % 32 for bit in bits], seed, trial - trial % 32)
