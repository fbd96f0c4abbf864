"""Weight transfer in plain Python. Before each step, all scores are checked from the definition."""

from tests.oracle import streams
from tests.oracle.basic import is_false, is_model
from tests.oracle.streams import Trial, below

BASE = 4096


class Walker:
    """Scores change in the kernel's order, because that decides the order of the stack."""

    def __init__(self, clauses, values):
        self.clauses, self.values, self.weights = clauses, values, [BASE] * len(clauses)
        self.scores = dict.fromkeys(range(1, len(values) + 1), 0)
        self.flipped_at = dict.fromkeys(self.scores, 0)
        self.stack, self.falses = [], []
        for i in range(len(clauses)):
            self.count_against(i)

    def having(self, literal):
        return [i for i, clause in enumerate(self.clauses) if literal in clause]

    def true_variables(self, i):
        return [abs(x) for x in self.clauses[i] if not is_false([x], self.values)]

    def raise_scores(self, literals, weight):
        for v in map(abs, literals):
            self.scores[v] += weight
            if weight > 0 and self.scores[v] > 0 and v not in self.stack:
                self.stack.append(v)

    def count_against(self, i):
        """For a clause that is new, or has just lost a true literal."""
        true = self.true_variables(i)
        if len(true) == 1:
            self.raise_scores(true, -self.weights[i])
        if not true:
            self.falses.append(i)
            self.raise_scores(self.clauses[i], self.weights[i])

    def check(self):
        expected = dict.fromkeys(self.scores, 0)
        for i, (clause, weight) in enumerate(zip(self.clauses, self.weights, strict=True)):
            true = self.true_variables(i)
            for v in true if len(true) == 1 else [] if true else map(abs, clause):
                expected[v] += -weight if true else weight
        assert self.scores == expected and sum(self.weights) == BASE * len(self.clauses)
        assert all(v in self.stack for v, score in expected.items() if score > 0)

    def pick(self, flips):
        while self.stack:
            top = [v for v in self.stack[-64:] if self.scores[v] > 0]
            self.stack[-64:] = top
            if top:
                ages = {v: min(flips - self.flipped_at[v], 255) for v in top}
                return max(top, key=lambda v: self.scores[v] * (ages[v] + 10))
        return None

    def donor(self, clause, words):
        def heaviest(candidates):
            true = ((self.weights[i], i) for i in candidates if i not in self.falses)
            return max(true, default=(0, None))

        bits, seen = next(words), []
        for literal in clause if bits % 4 else ():
            neighbours = self.having(literal)
            start = below(bits, max(len(neighbours) - 8, 0) + 1)
            seen += neighbours[start : start + 8]
        for _ in range(16):
            if heaviest(seen)[0] < BASE:
                seen.append(below(next(words), len(self.clauses)))
        return heaviest(seen)

    def transfer(self, words):
        for i in reversed(self.falses):
            weight, donor = self.donor(self.clauses[i], words)
            if share := weight // 5:
                self.weights[donor] -= share
                self.weights[i] += share
                if len(true := self.true_variables(donor)) == 1:
                    self.raise_scores(true, share)
                self.raise_scores(self.clauses[i], share)

    def flip(self, v):
        literal, score = -v if self.values[v - 1] else v, self.scores[v]
        for i in self.having(literal):
            true = self.true_variables(i)
            if len(true) == 1:
                self.raise_scores(true, self.weights[i])
            if not true:
                self.raise_scores(self.clauses[i], -self.weights[i])
                self.falses[self.falses.index(i)] = self.falses[-1]
                self.falses.pop()
        self.values[v - 1] ^= 1
        for i in self.having(-literal):
            self.count_against(i)
        self.scores[v] = 0
        self.raise_scores([v], -score)


def ddfw(clauses, n, seed, trial, flips):
    words = streams.scalar_words(seed, trial, streams.DDFW)
    walker = Walker(clauses, [next(words) >> 63 for _ in range(n)])
    made = minima = 0
    while made < flips and walker.falses:
        walker.check()
        if (v := walker.pick(made)) is None:
            if (minima := minima + 1) < 64:
                walker.transfer(words)
                continue
            clause = clauses[walker.falses[below(next(words), len(walker.falses))]]
            v = abs(clause[below(next(words), len(clause))])
        walker.flip(v)
        made, minima = made + 1, 0
        walker.flipped_at[v] = made
    return Trial(is_model(clauses, walker.values), made, walker.values)
