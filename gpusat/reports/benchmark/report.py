"""The benchmark report's format. Rates are worked out from the repeats, never read back."""

import json
import re
from statistics import median
from typing import Any, NamedTuple

from gpusat.errors import InputError, quote
from gpusat.storage import documents

VERSION = 1


class Repeat(NamedTuple):
    trials: int
    flips: int
    seconds: float


class Rate(NamedTuple):
    median: float
    low: float
    high: float

    @property
    def spread(self) -> float:
        """Half the range, as a share of the median."""
        return (self.high - self.low) / 2 / self.median if self.median else 0.0


class Result(NamedTuple):
    case: str
    algorithm: str
    formula: str  # its fingerprint
    options: dict[str, Any]
    seed: int
    repeats: tuple[Repeat, ...]
    digests: dict[int, str]  # n -> the digest of the first n trials

    @property
    def work(self) -> tuple[object, ...]:
        """What was run. Two results are comparable only if this is equal."""
        return self.algorithm, self.formula, self.options, self.seed

    def rate(self, unit: str = "trials") -> Rate:
        rates = [getattr(repeat, unit) / repeat.seconds for repeat in self.repeats]
        return Rate(median(rates), min(rates), max(rates))


class Measured(NamedTuple):
    hardware: dict[str, Any]  # `device` and `model`, and whatever else the device reports
    results: tuple[Result, ...]


class Report(NamedTuple):
    created: str
    quick: bool
    software: dict[str, Any]
    devices: tuple[Measured, ...]


def as_document(report: Report) -> dict[str, Any]:
    def result(r: Result) -> dict[str, Any]:
        rates = {f"{unit}_per_second": r.rate(unit)._asdict() for unit in ("trials", "flips")}
        return r._asdict() | {"repeats": [repeat._asdict() for repeat in r.repeats]} | rates

    devices = [
        {"hardware": device.hardware, "results": [result(r) for r in device.results]}
        for device in report.devices
    ]
    heading = {"format": "gpusat benchmark report", "version": VERSION}
    return heading | report._asdict() | {"devices": devices}


def encoded(report: Report) -> bytes:
    return json.dumps(as_document(report), indent=1).encode() + b"\n"


def load(path: str) -> Report:
    with documents.opened(path, "benchmark report", VERSION) as document:
        return Report(
            documents.field(document, "created", str),
            documents.field(document, "quick", bool),
            documents.field(document, "software", dict),
            tuple(map(_measured, _non_empty(document, "devices", list))),
        )


def _non_empty(holder: object, name: str, kind: type) -> Any:
    if not (value := documents.field(holder, name, kind)):
        raise InputError(f"damaged: {quote(name)} is empty")
    return value


def _measured(entry: object) -> Measured:
    hardware = documents.field(entry, "hardware", dict)
    for name in ("device", "model"):
        documents.field(hardware, name, str)
    results = tuple(map(_result, _non_empty(entry, "results", list)))
    if len({result.case for result in results}) < len(results):
        raise InputError("damaged: a device has one case twice")
    return Measured(hardware, results)


def _result(entry: object) -> Result:
    digests = {}
    for trials, digest in _non_empty(entry, "digests", dict).items():
        if not re.fullmatch(r"[1-9][0-9]{0,18}", trials):
            raise InputError(f"damaged: {quote(trials)} is not a number of trials")
        if not re.fullmatch(r"[0-9a-fA-F]{16}", documents.checked(digest, "digests", str)):
            raise InputError(f"damaged: {quote(digest)} is not a digest")
        digests[int(trials)] = digest.lower()
    return Result(
        _non_empty(entry, "case", str),
        documents.field(entry, "algorithm", str),
        documents.field(entry, "formula", str),
        documents.field(entry, "options", dict),
        documents.field(entry, "seed", int),
        tuple(map(_repeat, _non_empty(entry, "repeats", list))),
        digests,
    )


def _repeat(entry: object) -> Repeat:
    if (seconds := documents.field(entry, "seconds", float)) < 1e-9:
        raise InputError(f"damaged: 'seconds' cannot be {seconds}")
    trials, flips = (
        documents.field(entry, "trials", int, least=1),
        documents.field(entry, "flips", int),
    )
    return Repeat(trials, flips, seconds)
