"""A batch's result as text and as CSV."""

import csv
import io
from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from gpusat.algorithms.registry import ALGORITHMS, PARITY, QUADRATIC
from gpusat.errors import one_line

if TYPE_CHECKING:
    from gpusat.api.batch import BatchResult

_PERCENTS = 10, 50, 90, 99
_COLUMNS = (
    *("file", "algorithm", "device", "seed", "first_trial", "trials", "complete", "successes"),
    *("flips", "probability", "interval_low", "interval_high", "log2_lower_bound", "digest"),
    *("seconds", "trials_per_second", "flips_per_second"),
    *("seconds_to_99", "seconds_to_99_low", "seconds_to_99_high", "error"),
)


def percentiles(lengths: tuple[tuple[int, int], ...]) -> dict[int, int]:
    """Nearest-rank percentiles of the flips to success, from sorted (flips, successes) pairs."""
    within = list(accumulate(100 * count for _, count in lengths))
    return {p: lengths[bisect_left(within, within[-1] // 100 * p)][0] for p in _PERCENTS if within}


def text(result: "BatchResult") -> str:
    low, high = result.interval
    share = "unknown" if result.probability is None else f"{result.probability:.6g}"
    bound = f"2^{result.log2_lower_bound:.2f} = {result.lower_bound:.3g}"
    speeds = f"{result.trials_per_second:.3g} trials/s, {result.flips_per_second:.3g} flips/s"
    rows = {
        "file": one_line(result.file),
        "algorithm": f"{result.algorithm} on {result.device}, seed {result.seed}",
        **{name.replace("_", " "): value for name, value in result.details.items()},
        "trials": f"{result.trials}" + ("" if result.complete else " (stopped early)"),
        "successes": result.successes,
        "probability": f"{share} (95% interval {low:.6g} to {high:.6g})",
        "lower bound": f"{bound}, if satisfiable",
        "time to 99%": _time_to_99(result),
        "flips": result.flips,
    }
    if result.algorithm not in ALGORITHMS:
        del rows["lower bound"]
    if result.algorithm in QUADRATIC | PARITY:  # their kernel counts no flips
        del rows["flips"]
        speeds = speeds.partition(",")[0]
    elif result.run_lengths is not None:
        shares = (f"{p}% within {flips}" for p, flips in percentiles(result.run_lengths).items())
        rows["flips to success"] = ", ".join(shares) or "no success"
    rows |= {"seconds": f"{result.seconds:.3f}", "throughput": speeds, "digest": result.digest}
    return "\n".join(f"{name:<17} {value}" for name, value in rows.items())


def _time_to_99(result: "BatchResult") -> str:
    low, high = result.seconds_to_99_interval
    if low is None:
        return "unknown"
    if result.seconds_to_99 is None:
        return f"over {low:.3g} s"
    upper = "s or more" if high is None else f"to {high:.3g} s"
    return f"{result.seconds_to_99:.3g} s (95% interval {low:.3g} {upper})"


def csv_heading(lengths: bool) -> str:
    return ",".join(_columns(lengths))


def csv_row(result: "BatchResult") -> str:
    values = dict(vars(result))
    values["interval_low"], values["interval_high"] = result.interval
    values["seconds_to_99_low"], values["seconds_to_99_high"] = result.seconds_to_99_interval
    values |= {f"flips_p{p}": flips for p, flips in percentiles(result.run_lengths or ()).items()}
    return _line(map(values.get, _columns(result.run_lengths is not None)))


def csv_failure(file: str, error: str, lengths: bool) -> str:
    return _line(map({"file": file, "error": error}.get, _columns(lengths)))


def _columns(lengths: bool) -> tuple[str, ...]:
    return (*_COLUMNS, *(f"flips_p{p}" for p in _PERCENTS if lengths))


def _line(values: Iterable[Any]) -> str:
    # All text is quoted, so that a spreadsheet that splits at semicolons cannot split a cell.
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_NONNUMERIC, lineterminator="").writerow(map(_cell, values))
    return line.getvalue()


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    value = one_line(value)
    # CSV injection: without the quote, a spreadsheet would run such a cell as a formula.
    return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
