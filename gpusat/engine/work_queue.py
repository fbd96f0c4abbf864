"""A thread-safe queue of trial ranges, with a reorder buffer for their results."""

import heapq
import threading

from gpusat.backends.tally import Tally


class WorkQueue:
    """Hands out each trial once, and gives results back in trial order, with no gaps.

    The collected results thus always cover a prefix of the trials, so a run that stops early equals
    a shorter run. Only a race collects out of order.
    """

    def __init__(self, first: int, end: int, granule: int) -> None:
        self.changed = threading.Condition()
        self._waiting = [(first, end)] if first < end else []  # a heap of ranges
        self._finished: dict[int, Tally] = {}
        self._collected: dict[int, int] = {}  # first -> end of ranges that a race collected early
        self._next, self._end, self._granule = first, end, granule

    def take(self, size: int, least: int, consumers: int) -> tuple[int, int] | None:
        """The lowest waiting range, cut to about `size` trials, in multiples of `least`.

        It is capped at one consumer's share of what is left, so that all finish at about the same
        time (guided self-scheduling; Polychronopoulos and Kuck, 1987).
        """
        with self.changed:
            if not self._waiting:
                return None
            first, end = heapq.heappop(self._waiting)
            size = max(min(size, (end - first) // consumers) // least, 1) * least
            cut = min(end, (first + size) // self._granule * self._granule)
            if cut < end:
                heapq.heappush(self._waiting, (cut, end))
            return first, cut

    def requeue(self, first: int, end: int) -> None:
        with self.changed:
            heapq.heappush(self._waiting, (first, end))
            self.changed.notify_all()

    def finish(self, first: int, end: int, tally: Tally) -> None:
        with self.changed:
            self._finished[first] = tally
            if first + tally.trials < end:  # it stopped early, having found enough models
                heapq.heappush(self._waiting, (first + tally.trials, end))
            self.changed.notify_all()

    def ready(self, any_model: bool) -> int | None:
        """The first trial of a finished range that can be collected now, if there is one.

        That is the next range in trial order or, with `any_model`, any range that found a model.
        """
        with self.changed:
            if self._next in self._finished:
                return self._next
            if not any_model:
                return None
            return next((first for first, tally in self._finished.items() if tally.models), None)

    def collect(self, any_model: bool) -> Tally | None:
        with self.changed:
            if (first := self.ready(any_model)) is None:
                return None
            tally = self._finished.pop(first)
            self._collected[first] = first + tally.trials
            while self._next in self._collected:
                self._next = self._collected.pop(self._next)
            return tally

    @property
    def waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def done(self) -> bool:
        return self._next >= self._end
