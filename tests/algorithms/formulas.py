"""Small formulas with known properties."""

from functools import cache

from tests.formulas import all_models, planted, satisfies

# Few enough pairs that good-pairs guesses them, and then guesses again in F*.
RESTRICTED = planted(14, 30, (2, 3, 3, 3), seed=17), 14


@cache
def unique(n, widths=(3,), seed=0):
    """Clauses with exactly one model, and that model. Each clause excludes a further assignment."""
    stream = planted(n, 5000, widths, seed)
    models, clauses = all_models([], n), []
    for clause in stream:
        left = {model for model in models if satisfies(model, [clause])}
        if len(left) < len(models):
            models = left
            clauses.append(clause)
        if len(models) == 1:
            return clauses, models.pop()
    raise AssertionError("too few clauses")
