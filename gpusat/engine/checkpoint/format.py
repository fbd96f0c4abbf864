"""The checkpoint file. Finished trials are a prefix of the batch, so one tally describes them."""

import hashlib
import json
import os
from typing import Any, NamedTuple

from gpusat import __version__
from gpusat.backends.tally import Tally
from gpusat.errors import InputError
from gpusat.program.layout import GROUP
from gpusat.storage import documents
from gpusat.storage.outputs import write_whole

VERSION = 1
_SUMS = "trials", "successes", "flips", "digest", "groups", "group_successes", "group_squares"


class BatchSpec(NamedTuple):
    """The identity of a batch: all that determines its trials' outcomes, and what is recorded."""

    formula: str  # its fingerprint
    algorithm: str
    options: dict[str, Any]  # as given; defaults are left out
    seed: int
    first_trial: int
    run_lengths: bool


class Checkpoint(NamedTuple):
    spec: BatchSpec
    tally: Tally  # of `tally.trials` consecutive trials, starting at `spec.first_trial`
    seconds: float


def _checksum(document: dict[str, Any]) -> str:
    body = {key: value for key, value in document.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def save(path: str | os.PathLike[str], checkpoint: Checkpoint) -> None:
    document = {
        "format": "gpusat checkpoint",
        "version": VERSION,
        "written_by": __version__,
        **checkpoint.spec._asdict(),
        # A round trip turns integer keys into text now, so the checksum sorts them as `load` will.
        "options": json.loads(json.dumps(checkpoint.spec.options)),
        "seconds": checkpoint.seconds,
        **{name: getattr(checkpoint.tally, name) for name in _SUMS},
        "lengths": sorted(checkpoint.tally.lengths.items()),
    }
    write_whole(path, json.dumps(document | {"checksum": _checksum(document)}).encode() + b"\n")


def load(path: str | os.PathLike[str]) -> Checkpoint:
    with documents.opened(path, "checkpoint", VERSION) as document:
        if document.get("checksum") != _checksum(document):
            raise InputError("damaged: its checksum is wrong")
        kinds = zip(BatchSpec._fields, (str, str, dict, int, int, bool), strict=True)
        spec = BatchSpec(*(documents.field(document, name, kind) for name, kind in kinds))
        tally = Tally(**{name: documents.field(document, name, int) for name in _SUMS})
        for pair in documents.field(document, "lengths", list):
            if not isinstance(pair, list) or len(pair) != 2:
                raise InputError("damaged: 'lengths' must hold pairs")
            flips, count = (documents.checked(number, "lengths", int) for number in pair)
            tally.lengths[flips] = count
        _require_possible(spec, tally)
        return Checkpoint(spec, tally, documents.field(document, "seconds", float))


def _require_possible(spec: BatchSpec, tally: Tally) -> None:
    """Refuse totals that no batch can have. The checksum cannot, if another program wrote them."""
    groups, in_groups, squares = tally.groups, tally.group_successes, tally.group_squares
    holds = {
        "seed": spec.seed < 1 << 64,
        "options": isinstance(spec.options.get("hints", {}), dict),  # never a file to open
        "digest": tally.digest < 1 << 64,
        "successes": tally.successes <= tally.trials,
        "groups": groups * GROUP <= tally.trials,
        "group_successes": in_groups <= min(tally.successes, groups * GROUP),
        "group_squares": in_groups**2 <= groups * squares and squares <= in_groups * GROUP,
        "lengths": sum(tally.lengths.values()) == tally.successes * spec.run_lengths,
    }
    for name in (name for name, possible in holds.items() if not possible):
        raise InputError(f"damaged: no batch can have left this {name!r}")
