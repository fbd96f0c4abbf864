"""Reads DIMACS CNF and WCNF, the latter both with a `p wcnf` header and in the 2022 form."""

import warnings

import numpy as np

from gpusat.errors import InputError, InputWarning, OptionError
from gpusat.formula.cnf import Formula
from gpusat.formula.readers.parser import parse
from gpusat.formula.readers.source import Source, name_of, text_chunks
from gpusat.formula.weighted import WeightedFormula
from gpusat.inputs.suffixes import FORMULA_NAME


def read(
    source: Source, *, strict: bool = False, format: str | None = None
) -> Formula | WeightedFormula:
    """Read a DIMACS CNF or WCNF file: plain, gz, bz2, xz or zst, from a path, "-" or an open file.

    The header says which it is. A file without one is WCNF if `format` is "wcnf" or, failing that,
    if it is named .wcnf or has an `h` line near its start.
    CNF may have XOR and cardinality lines, as XNF, KNF, CNF+ and FourierSAT's format do.
    A header that disagrees with the clauses gives an InputWarning, or under `strict` an error.
    """
    if format not in (None, "cnf", "wcnf"):
        raise OptionError(f"format must be 'cnf' or 'wcnf', not {format!r:.40}")
    return _read(source, strict, format, "cnf")


def read_cnf(source: Source, *, strict: bool = False) -> Formula:
    """As `read`, but a WCNF file is an error."""
    formula = read(source, strict=strict)
    if isinstance(formula, WeightedFormula):
        raise InputError(f"{name_of(source)}: this is a weighted (WCNF) file; use maxsat")
    return formula


def read_max_sat(source: Source, strict: bool, format: str | None) -> Formula | WeightedFormula:
    """As `read`, but a file with nothing to tell its format by is WCNF, which needs no header."""
    return _read(source, strict, format, "wcnf")


def _read(
    source: Source, strict: bool, format: str | None, guess: str
) -> Formula | WeightedFormula:
    suffix = FORMULA_NAME.search(name_of(source))
    named = suffix and ("wcnf" if suffix[1] else "cnf")
    with text_chunks(source) as chunks:
        formula, anomalies, has_header = parse(chunks, (format or named or guess) == "wcnf")
        if not (has_header or format) and _may_be_cnf(formula, bool(named)):
            anomalies.append(
                "no header and no hard clause, so it could be CNF; it is read as WCNF, with each"
                " line's first number as its weight. Name the format, or add a header"
            )
        if anomalies and strict:
            raise InputError(anomalies[0])
    for anomaly in anomalies:
        warnings.warn(f"{name_of(source)}: {anomaly}", InputWarning, stacklevel=3)
    return formula


def _may_be_cnf(formula: Formula | WeightedFormula, named: bool) -> bool:
    """Whether text that was read as WCNF leaves doubt that it is."""
    if isinstance(formula, Formula) or len(formula.hard):
        return False
    if not named:
        return True
    # Read as WCNF, a unit clause is a weight with no literals, which real instances seldom have.
    if np.diff(formula.soft._offsets).all():
        return False
    as_variables = np.union1d(formula.weights, np.abs(formula.soft._literals))
    return np.array_equal(as_variables, np.arange(1, len(as_variables) + 1))
