"""Factorization as 3-CNF (thesis 3.4): long multiplication, with a variable for each gate."""

from gpusat.formula.cnf import Formula

FALSE = 0  # a wire that is known to be 0; any other wire is a literal


class Circuit:
    def __init__(self) -> None:
        self.n = 0
        self.clauses: list[tuple[int, ...]] = []

    def wire(self) -> int:
        self.n += 1
        return self.n

    def both(self, a: int, b: int) -> int:
        if FALSE in (a, b):
            return FALSE
        out = self.wire()
        self.clauses += [(-out, a), (-out, b), (out, -a, -b)]
        return out

    def either(self, a: int, b: int) -> int:
        return a or b if FALSE in (a, b) else -self.both(-a, -b)

    def differ(self, a: int, b: int) -> int:
        if FALSE in (a, b):
            return a or b
        out = self.wire()
        self.clauses += [(-out, a, b), (-out, -a, -b), (out, -a, b), (out, a, -b)]
        return out

    def add(self, a: int, b: int, carry: int) -> tuple[int, int]:
        half = self.differ(a, b)
        return self.differ(half, carry), self.either(self.both(a, b), self.both(half, carry))


def factoring(draws: object, number: int) -> Formula:
    """The first variables are a's bits, lowest first, and then b's. Nothing is random."""
    circuit, bits = Circuit(), number.bit_length()
    a = [circuit.wire() for _ in range((bits + 1) // 2)]
    b = [circuit.wire() for _ in range(bits - 1)]  # too short to hold the number, so a > 1
    total = [FALSE] * (len(a) + len(b))
    for shift, x in enumerate(a):
        carry = FALSE
        for place, y in enumerate(b, shift):
            total[place], carry = circuit.add(total[place], circuit.both(x, y), carry)
        total[shift + len(b)] = carry
    circuit.clauses += [(x if number >> place & 1 else -x,) for place, x in enumerate(total)]

    greater = FALSE  # whether a > b in the bits so far
    for place, y in enumerate(b):
        x = a[place] if place < len(a) else FALSE
        tied = circuit.both(greater, -circuit.differ(x, y))
        greater = circuit.either(circuit.both(x, -y), tied)
    return Formula([*circuit.clauses, (-greater,)], circuit.n)
