"""What the benchmarks share: finding data and peers, and printing tables."""

import argparse
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    result.add_argument("--data", type=Path, default=default, help="the SATLIB and other folders")
    return result


def with_parts(parser: argparse.ArgumentParser, *names: str) -> argparse.Namespace:
    """Parse the arguments of a script whose `parts` can be run one by one."""
    parser.add_argument("parts", nargs="*", metavar="|".join(names), help="default: all")
    arguments = parser.parse_args()
    if set(arguments.parts) - set(names):
        parser.error(f"the parts are {', '.join(names[:-1])} and {names[-1]}")
    arguments.parts = arguments.parts or names
    return arguments


def files(data: Path, pattern: str) -> list[Path]:
    found = sorted(data.glob(pattern))
    if not found:
        raise SystemExit(f"no {pattern} under {data}; pass --data")
    return found


def peer(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise SystemExit(f"{name} is not on PATH")
    return path


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print("| " + " | ".join(heading) + " |\n|" + "---|" * len(heading), flush=True)
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
