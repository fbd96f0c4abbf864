"""Coverage-guided fuzzing of the checkpoint and report readers. It needs the package `atheris`.

    python -m tests.storage.fuzz checkpoint|report CORPUS_FOLDER -max_total_time=300 -timeout=20

An input's first byte says whether the rest is a file, or choices of how to change a good one.
"""

import json
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["gpusat", "tests"], enable_loader_override=False):
    from tests.storage import documents


def main():
    kind, corpus = sys.argv.pop(1), Path(sys.argv[1])
    good, check, encoded = {
        "checkpoint": (documents.CHECKPOINT, documents.check_checkpoint, documents.sealed),
        "report": (documents.REPORT, documents.check_report, lambda d: json.dumps(d).encode()),
    }[kind]
    corpus.mkdir(exist_ok=True)
    for mode in range(3):
        (corpus / f"good-{mode}").write_bytes(bytes([mode]) + encoded(good))

    def one_input(data):
        mode, rest = (data[0] % 3 if data else 0), data[1:]
        if mode == 1:
            choices = atheris.FuzzedDataProvider(rest)
            rest = encoded(documents.mutated(good, lambda n: choices.ConsumeIntInRange(0, n - 1)))
        elif mode == 2:  # changed as text, and then given the right checksum
            try:
                rest = encoded(json.loads(rest))
            except (ValueError, TypeError, AttributeError, RecursionError):
                return
        check(Path(folder, "file.json"), rest)

    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup(sys.argv, one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
