"""gpusat: a restart engine for SAT, on GPUs and CPUs, bit for bit alike.

The names in `__all__` are the public interface, with `gpusat.ocean.AnnealingSampler`. Everything in
the subpackages is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

# Loaded on first use, so that `gpusat --help` does not wait for NumPy.
_NAMES = {
    "api.batch": "batch BatchResult",
    "api.bounds": "bounds Bound",
    "api.colour": "color colour ColourResult",
    "api.count": "count CountResult",
    "api.csp": "solve_csp CspResult",
    "api.generate": "generate",
    "api.maxsat": "maxsat MaxsatResult",
    "api.quadratic": "ising maxcut qubo EnergyResult MaxcutResult",
    "api.sample": "sample SampleResult",
    "api.self_reduce": "self_reduce SelfReduceResult",
    "api.solve": "solve SolveResult",
    "errors": "DeviceError GpusatError InputError InputWarning OptionError",
    "formula.cnf": "Formula",
    "formula.readers.dimacs": "read",
    "formula.weighted": "WeightedFormula",
    "formula.writer": "write",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_MODULES)

if TYPE_CHECKING:
    from gpusat.api.batch import BatchResult as BatchResult, batch as batch
    from gpusat.api.bounds import Bound as Bound, bounds as bounds
    from gpusat.api.colour import ColourResult as ColourResult, color as color, colour as colour
    from gpusat.api.count import CountResult as CountResult, count as count
    from gpusat.api.csp import CspResult as CspResult, solve_csp as solve_csp
    from gpusat.api.generate import generate as generate
    from gpusat.api.maxsat import MaxsatResult as MaxsatResult, maxsat as maxsat
    from gpusat.api.quadratic import (
        EnergyResult as EnergyResult,
        MaxcutResult as MaxcutResult,
        ising as ising,
        maxcut as maxcut,
        qubo as qubo,
    )
    from gpusat.api.sample import SampleResult as SampleResult, sample as sample
    from gpusat.api.self_reduce import (
        SelfReduceResult as SelfReduceResult,
        self_reduce as self_reduce,
    )
    from gpusat.api.solve import SolveResult as SolveResult, solve as solve
    from gpusat.errors import (
        DeviceError as DeviceError,
        GpusatError as GpusatError,
        InputError as InputError,
        InputWarning as InputWarning,
        OptionError as OptionError,
    )
    from gpusat.formula.cnf import Formula as Formula
    from gpusat.formula.readers.dimacs import read as read
    from gpusat.formula.weighted import WeightedFormula as WeightedFormula
    from gpusat.formula.writer import write as write


def __getattr__(name: str) -> object:
    if name == "ocean":
        return import_module("gpusat.ocean")
    if name not in _MODULES:
        raise AttributeError(f"module 'gpusat' has no attribute {name!r}")
    from gpusat.system.interrupts import uninterrupted

    with uninterrupted():
        value = globals()[name] = getattr(import_module(f"gpusat.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
