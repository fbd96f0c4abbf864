"""Records this version's fixtures. Run once, at a release: python -m tests.released.record"""

import json
import pickle
from pathlib import Path

import gpusat
from tests.released import runs, surface

FIXTURES = Path(__file__).parent / "fixtures"

if __name__ == "__main__":
    record = {part: sorted(set(list_facts())) for part, list_facts in surface.PARTS.items()}
    record["runs"] = {name: runs.facts(name, threads=1) for name in runs.RUNS}
    with open(FIXTURES / f"{gpusat.__version__}.json", "x") as file:
        print(json.dumps(record, indent=1), file=file)
    with open(FIXTURES / f"{gpusat.__version__}.pickle", "xb") as binary:
        pickle.dump(runs.objects(), binary, protocol=4)
