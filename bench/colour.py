"""`colour --race` on DIMACS graphs, as a whole process on two cores."""

import json
import sys

from bench import common, peers

GRAPHS = [
    *(("DSJC125.5", 18), ("DSJC125.5", 17), ("DSJC250.1", 8)),
    *(("le450_5a", 5), ("le450_15a", 15), ("le450_15c", 15)),
]
COMMAND = [sys.executable, "-m", "gpusat", "colour", "--race", "--json", "--quiet", "--threads", 2]


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    def row(name: str, colours: int) -> list[object]:
        (path,) = common.files(arguments.data, f"hard/col/{name}.col.xz")
        line, cells = [*COMMAND, path, "--colours", colours, "--timeout", arguments.limit], []
        for seed in range(1, arguments.seeds + 1):
            seconds, output = peers.timed([*line, "--device", "cpu", "--seed", seed])
            result = json.loads(output)
            cells.append(f"{seconds:.1f} ({result['algorithm']})" if result["values"] else "none")
        return [name, colours, ", ".join(cells)]

    common.table(("Graph", "Colours", "Seconds and winner, by seed"), (row(*g) for g in GRAPHS))


if __name__ == "__main__":
    main()
