"""Spin models as lists of (weight, variables), and one trial of their anneal.

The host's tables are inputs to that trial. tests/algorithms/test_spins.py checks them.
"""

import random
from itertools import product

import numpy as np

from gpusat.formula.spins import SpinModel
from tests.oracle import streams
from tests.oracle.streams import M32

COUPLINGS, MULTIPLIER = 13, 14


def random_terms(n, count, widths, weight, seed=1):
    """Up to `count` distinct terms, with weights from `weight(random.Random)`."""
    draw = random.Random(seed)
    chosen = {tuple(sorted(draw.sample(range(n), draw.choice(widths)))) for _ in range(count)}
    return [(draw.choice((-1, 1)) * weight(draw), term) for term in sorted(chosen)]


def model_of(n, terms):
    variables = np.array([v for _, term in terms for v in term], np.int32)
    starts = np.cumsum([0, *(len(term) for _, term in terms)]).astype(np.int32)
    return SpinModel(n, variables, starts, np.array([w for w, _ in terms] or np.zeros(0, np.int64)))


def energy(terms, values):
    return sum(-w if sum(values[v] for v in term) % 2 else w for w, term in terms)


def energies(n, terms):
    """Of every assignment, with variable 0 as the highest bit of its number."""
    return np.array([energy(terms, values) for values in product((0, 1), repeat=n)])


def mix(key, counter):
    x = (key + counter * 0x9E3779B9) & M32
    x = (x ^ x >> 16) * 0x7FEB352D & M32
    x = (x ^ x >> 15) * 0x846CA68B & M32
    return x ^ x >> 16


def anneal(terms, values, seed, trial, tables):
    """Sweeps in place, with each flip's change in energy recomputed from the terms."""
    key = streams.hashed(seed, trial // 512, COUPLINGS, 0)[0]
    multiplier = streams.hashed(seed, trial // 32, MULTIPLIER, 0)[0] | 1
    own = {v: [] for v in tables.order.tolist()}
    for weight, term in terms:
        for v in term:
            own[v].append((weight, term))
    for sweep in range(tables.sweeps):
        temperature = int(tables.temperatures[sweep * tables.levels // tables.sweeps])
        dropped = max(temperature.bit_length() - 16, 0)
        for step, v in enumerate(own):
            bits = mix(mix(key, sweep), step)
            fraction = int(tables.quantiles[(bits + trial % 512 // 32) % 1024])
            exponential = (32 - (bits * multiplier & M32).bit_length()) * 1024 + fraction
            threshold = exponential * (temperature >> dropped << dropped) // 2**24
            if tables.uphill:
                drawn = mix(key, sweep) * multiplier + step * 0x9E3779B9 & M32
                threshold = tables.uphill * (drawn < temperature)
            values[v] ^= bits >= tables.lazy and -energy(own[v], values) <= threshold
