"""`gpusat.generate`: the formulas that the papers experiment on."""

from typing import Any

from gpusat.engine.plans import checked_options, load
from gpusat.errors import OptionError
from gpusat.formula.cnf import Formula
from gpusat.formula.generators.families import FAMILIES
from gpusat.formula.generators.random_formulas import Draws
from gpusat.inputs.options import SEED


def generate(family: str, *, seed: int = 0, **parameters: Any) -> Formula:
    """A formula that depends on nothing but the arguments. CNFgen has many more families.

    >>> generate("planted", variables=50, clauses=200, seed=1)
    <Formula: 50 variables, 200 clauses>
    """
    if not isinstance(family, str) or family not in FAMILIES:
        raise OptionError(f"family must be one of {', '.join(FAMILIES)}; not {family!r:.40}")
    function, required, optional, _ = FAMILIES[family]
    parameters = checked_options(family, required + optional, parameters)
    if missing := [option.name for option in required if option.name not in parameters]:
        raise OptionError(f"{family} needs {' and '.join(missing)}")
    return load("gpusat.formula.generators." + function)(Draws(SEED.checked(seed)), **parameters)
