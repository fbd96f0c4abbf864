"""What every exact algorithm runs under: the timeout, work counters, progress and threads."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses
from gpusat.program.arrays import Array
from gpusat.system.control import SLICE, Control, Stopped, importing, on_this_clock

T = TypeVar("T")

_TASKS_AHEAD = 32  # for each thread, so that one long task does not leave the others idle


class SearchContext:
    def __init__(self, control: Control, threads: int, *counters: str) -> None:
        self.control, self.threads = control, threads
        self.work = dict.fromkeys(counters, 0)
        self.note = ""  # shown at the start of the progress line
        self.seed, self.details = 0, dict[str, str]()
        self.complete = True  # whether finding no model refutes the formula
        self._lock = threading.Lock()
        self._owner = threading.get_ident()
        self._cancelled = False

    def move_to(self, control: Control) -> None:
        """Go on under this control, and report progress from this thread."""
        self.control, self._owner = control, threading.get_ident()

    def add(self, **work: int) -> None:
        with self._lock:
            for name, amount in work.items():
                self.work[name] = self.work.get(name, 0) + int(amount)

    def poll(self) -> None:
        """Raise Stopped if the search must end, or report progress. Any thread may call it."""
        if self._cancelled or self.control.stopped():
            raise Stopped
        if threading.get_ident() == self._owner:
            self.control.report(self.describe)

    def describe(self) -> str:
        with self._lock:
            counts = [f"{count:,} {name.replace('_', ' ')}" for name, count in self.work.items()]
        return ", ".join(filter(None, [self.note, *counts]))

    def finish(self, advance: Callable[[int], bool], work: Callable[[], dict[str, int]]) -> None:
        """Run one resumable search to its end."""
        finished = False
        while not finished:
            self.poll()
            finished = advance(SLICE)
            self.work.update(work())

    def resume(self, search: Callable[[], int], nodes: Array, once: bool = False) -> int:
        """Call a compiled search until it returns a reason other than 0, or just `once`."""
        while True:
            self.poll()
            reason = search()
            self.add(nodes=nodes[0])
            nodes[0] = 0
            if reason or once:
                return reason

    def first(self, task: Callable[..., T | None], inputs: Iterable[object]) -> T | None:
        """The result for the earliest input that has one, whichever thread finishes first."""
        with closing(self.map(task, inputs)) as results:
            return next((result for result in results if result is not None), None)

    def map(self, task: Callable[..., T], inputs: Iterable[object]) -> Generator[T, None, None]:
        """`task` of each input, in order. Closing the generator ends its threads."""
        rest = iter(inputs)
        head = list(islice(rest, 2))
        rest = chain(head, rest)
        if self.threads == 1 or len(head) < 2:
            yield from map(task, rest)
            return
        with importing():
            from concurrent.futures import ThreadPoolExecutor, wait

        pool, task = ThreadPoolExecutor(self.threads, "gpusat-exact"), on_this_clock(task)
        try:
            ahead = islice(rest, _TASKS_AHEAD * self.threads)
            pending = deque(pool.submit(task, item) for item in ahead)
            while pending:
                while not wait([pending[0]], 0.02).done:
                    self.poll()
                yield pending.popleft().result()
                self.poll()
                pending.extend(pool.submit(task, item) for item in islice(rest, 1))
        finally:
            self._cancelled = True
            pool.shutdown(cancel_futures=True)
            self._cancelled = False


def method(*counters: str) -> Callable[[Callable[..., "Array | None"]], Callable[..., Outcome]]:
    """Makes a function of `METHODS` from a search that returns a model or None."""

    def run(
        search: Any, clauses: Clauses, control: Control, threads: int, seed: int, **options: Any
    ) -> Outcome:
        context = SearchContext(control, threads, *counters)
        context.seed = seed
        try:
            values = search(clauses, context, **options)
        except Stopped:
            return Outcome(UNKNOWN, None, context.work)
        failed = UNSATISFIABLE if context.complete else UNKNOWN
        return Outcome(
            failed if values is None else SATISFIABLE, values, context.work, context.details
        )

    return lambda search: partial(run, search)
