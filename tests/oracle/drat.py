"""A forward checker of DRAT proofs in text form (Wetzler, Heule and Hunt, 2014)."""


def _propagates_to_conflict(clauses, false):
    false, changed = set(false), True
    if any(-x in false for x in false):
        return True
    while changed:
        changed = False
        for clause in clauses:
            left = clause - false
            if not left:
                return True
            if len(left) == 1 and -min(left) not in false:
                false.add(-min(left))
                changed = True
    return False


def _is_redundant(clauses, lemma):
    """By reverse unit propagation, or as a resolution asymmetric tautology on its first literal."""
    if _propagates_to_conflict(clauses, lemma):
        return True
    partners = (clause - {-lemma[0]} for clause in clauses if -lemma[0] in clause)
    return bool(lemma) and all(_propagates_to_conflict(clauses, {*lemma, *c}) for c in partners)


def refutes(proof, formula):
    clauses = [frozenset(clause) for clause in formula]
    for line in proof.splitlines():
        *literals, end = map(int, line.removeprefix("d").split())
        assert end == 0
        if line.startswith("d"):
            clauses.remove(frozenset(literals))
        elif not _is_redundant(clauses, literals):
            return False
        elif not literals:
            return True
        else:
            clauses.append(frozenset(literals))
    return False
