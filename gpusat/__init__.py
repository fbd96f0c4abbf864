"""gpusat: a restart engine for SAT, on GPUs and CPUs, bit for bit alike.

The names in `__all__` are the public interface. Everything in the subpackages is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

# Loaded on first use, so that `gpusat --help` does not wait for NumPy.
_MODULES = {
    "BatchResult": "api.batch",
    "SolveResult": "api.solve",
    "batch": "api.batch",
    "solve": "api.solve",
    "DeviceError": "errors",
    "Formula": "formula.cnf",
    "GpusatError": "errors",
    "InputError": "errors",
    "InputWarning": "errors",
    "OptionError": "errors",
    "read": "formula.readers.dimacs",
    "CountResult": "api.count",
    "count": "api.count",
    "MaxsatResult": "api.maxsat",
    "maxsat": "api.maxsat",
    "SelfReduceResult": "api.self_reduce",
    "self_reduce": "api.self_reduce",
    "WeightedFormula": "formula.weighted",
    "Bound": "api.bounds",
    "bounds": "api.bounds",
    "CspResult": "api.csp",
    "solve_csp": "api.csp",
    "generate": "api.generate",
    "SampleResult": "api.sample",
    "sample": "api.sample",
}
__all__ = sorted(_MODULES)

if TYPE_CHECKING:
    from gpusat.api.batch import BatchResult as BatchResult
    from gpusat.api.batch import batch as batch
    from gpusat.api.bounds import Bound as Bound
    from gpusat.api.bounds import bounds as bounds
    from gpusat.api.count import CountResult as CountResult
    from gpusat.api.count import count as count
    from gpusat.api.csp import CspResult as CspResult
    from gpusat.api.csp import solve_csp as solve_csp
    from gpusat.api.generate import generate as generate
    from gpusat.api.maxsat import MaxsatResult as MaxsatResult
    from gpusat.api.maxsat import maxsat as maxsat
    from gpusat.api.sample import SampleResult as SampleResult
    from gpusat.api.sample import sample as sample
    from gpusat.api.self_reduce import SelfReduceResult as SelfReduceResult
    from gpusat.api.self_reduce import self_reduce as self_reduce
    from gpusat.api.solve import SolveResult as SolveResult
    from gpusat.api.solve import solve as solve
    from gpusat.errors import DeviceError as DeviceError
    from gpusat.errors import GpusatError as GpusatError
    from gpusat.errors import InputError as InputError
    from gpusat.errors import InputWarning as InputWarning
    from gpusat.errors import OptionError as OptionError
    from gpusat.formula.cnf import Formula as Formula
    from gpusat.formula.readers.dimacs import read as read
    from gpusat.formula.weighted import WeightedFormula as WeightedFormula


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'gpusat' has no attribute {name!r}")
    from gpusat.system.interrupts import uninterrupted

    with uninterrupted():
        value = globals()[name] = getattr(import_module(f"gpusat.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
