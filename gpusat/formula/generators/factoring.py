"""Factorization as 3-CNF (Tamaki's thesis, 3.4): the Tseitin encoding of an array multiplier."""

from gpusat.formula.cnf import Formula

FALSE = 0  # a wire that is known to be 0; any other wire is a literal


class Circuit:
    def __init__(self) -> None:
        self.n = 0
        self.clauses: list[tuple[int, ...]] = []

    def wire(self) -> int:
        self.n += 1
        return self.n

    def and_gate(self, a: int, b: int) -> int:
        if FALSE in (a, b):
            return FALSE
        out = self.wire()
        self.clauses += [(-out, a), (-out, b), (out, -a, -b)]
        return out

    def or_gate(self, a: int, b: int) -> int:
        return a or b if FALSE in (a, b) else -self.and_gate(-a, -b)

    def xor_gate(self, a: int, b: int) -> int:
        if FALSE in (a, b):
            return a or b
        out = self.wire()
        self.clauses += [(-out, a, b), (-out, -a, -b), (out, -a, b), (out, a, -b)]
        return out

    def full_adder(self, a: int, b: int, carry: int) -> tuple[int, int]:
        half = self.xor_gate(a, b)
        return self.xor_gate(half, carry), self.or_gate(
            self.and_gate(a, b), self.and_gate(half, carry)
        )


def factoring(draws: object, number: int) -> Formula:
    """One model for each a · b = `number` with 1 < a ≤ b. Nothing is random, so `draws` is unused.

    The first variables are the bits of a, lowest first, and then those of b.
    """
    circuit, bits = Circuit(), number.bit_length()
    a = [circuit.wire() for _ in range((bits + 1) // 2)]
    b = [circuit.wire() for _ in range(bits - 1)]  # too short to hold the number, so a > 1
    total = [FALSE] * (len(a) + len(b))
    for shift, x in enumerate(a):
        carry = FALSE
        for place, y in enumerate(b, shift):
            total[place], carry = circuit.full_adder(total[place], circuit.and_gate(x, y), carry)
        total[shift + len(b)] = carry
    circuit.clauses += [(x if number >> place & 1 else -x,) for place, x in enumerate(total)]

    greater = FALSE  # a comparator, to break the symmetry: whether a > b in the bits so far
    for place, y in enumerate(b):
        x = a[place] if place < len(a) else FALSE
        tied = circuit.and_gate(greater, -circuit.xor_gate(x, y))
        greater = circuit.or_gate(circuit.and_gate(x, -y), tied)
    return Formula([*circuit.clauses, (-greater,)], circuit.n)
