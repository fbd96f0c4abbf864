"""A folder with a checkpoint for each formula of a batch, and the one seed that they share."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress

from gpusat.engine.checkpoint import format as checkpoint
from gpusat.errors import GpusatError, InputError
from gpusat.storage.outputs import refuse_stream

_NAME = re.compile(r"[0-9a-f]{32}\.json")


def _name(identity: str) -> str:
    return f"{identity[:32]}.json"


def path_in(folder: str, identity: str) -> str:
    """Where the formula with this fingerprint is saved. The folder is made if it is missing."""
    if folder == "-":
        refuse_stream(folder)
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        need = f"several files need a folder for their checkpoints: {folder}"
        raise GpusatError(f"{need}: {error.strerror}") from None
    return os.path.join(folder, _name(identity))


def stored_seed(folder: str, identities: Callable[[], Iterable[str]]) -> int | None:
    """The seed for formulas that have no checkpoint yet, or None if none has one.

    Runs with different seeds can have shared the folder. Then it is the commonest seed of this
    run's formulas, whose `identities` take time to find; or, if they are all new, of the folder.
    """
    seeds = {}
    with suppress(OSError):
        for name in sorted(filter(_NAME.fullmatch, os.listdir(folder))):
            path = os.path.join(folder, name)
            with suppress(InputError):  # a damaged one is reported with its formula
                if os.path.isfile(path):
                    seeds[name] = checkpoint.load(path).spec.seed
    if len(set(seeds.values())) > 1:
        own = set(map(_name, identities()))
        seeds = {name: seed for name, seed in seeds.items() if name in own} or seeds
    return Counter(seeds.values()).most_common(1)[0][0] if seeds else None
