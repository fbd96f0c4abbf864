"""A thread-safe queue of trial ranges, with a reorder buffer for their results.

A GPU runs many trials, but each of them slowly. So that it never delays a run, the CPU repeats the
front of a GPU's range while that is in flight, as with MapReduce's backup tasks. Whichever ends
first counts, and the GPU's tally is reduced by what the CPU has given.
"""

import heapq
import threading
from dataclasses import dataclass, field
from enum import Enum, auto

from gpusat.backends.tally import Tally


class Role(Enum):
    ALONE = auto()  # its ranges are its own
    BACKED_UP = auto()  # a GPU beside the CPU
    BACKUP = auto()  # the CPU beside a GPU


@dataclass(eq=False)
class Range:
    first: int
    end: int
    role: Role
    needless: bool = False  # its trials have been done, or given to others
    # Of a range that is backed up: its backups so far, and the sum of those that were collected.
    backups: list["Range"] = field(default_factory=list)
    collected: Tally = field(default_factory=Tally)

    @property
    def backed_up_to(self) -> int:
        return self.backups[-1].end if self.backups else self.first


class WorkQueue:
    """Hands out every trial, and gives results back in trial order, with no gaps or overlaps.

    The collected results thus always cover a prefix of the trials, so a run that stops early equals
    a shorter run. Only a race collects out of order.
    """

    def __init__(self, first: int, end: int, granule: int, any_model: bool = False) -> None:
        self.changed = threading.Condition()
        self._waiting = [(first, end)] if first < end else []  # a heap of ranges
        self._finished: dict[int, Tally] = {}
        self._collected: dict[int, int] = {}  # first -> end of ranges that a race collected early
        self._backed_up: list[Range] = []  # those in flight
        self._next, self._end, self._granule, self._any_model = first, end, granule, any_model
        self._cpu_alone = first  # how far the CPU would have got without a GPU

    def take(self, size: int, least: int, consumers: int, role: Role = Role.ALONE) -> Range | None:
        """The lowest waiting range, cut to about `size` trials, in multiples of `least`.

        It is capped at one consumer's share of what is left, so that all finish at about the same
        time (guided self-scheduling; Polychronopoulos and Kuck, 1987).
        """
        with self.changed:
            slow = self._to_back_up(size) if role is Role.BACKUP else None
            if not (slow or self._waiting):
                return None
            first, end = (slow.backed_up_to, slow.end) if slow else heapq.heappop(self._waiting)
            size = max(min(size, (end - first) // consumers) // least, 1) * least
            taken = Range(first, min(end, (first + size) // self._granule * self._granule), role)
            if slow:
                slow.backups.append(taken)
            elif taken.end < end:
                heapq.heappush(self._waiting, (taken.end, end))
            if role is Role.BACKED_UP:
                self._backed_up.append(taken)
            elif role is Role.BACKUP:
                self._cpu_alone += taken.end - first
            return taken

    def _to_back_up(self, size: int) -> Range | None:
        """The GPU's range to repeat, unless the results are ahead of the CPU's alone anyway."""
        unrepeated = (each for each in self._backed_up if each.backed_up_to < each.end)
        slow = min(unrepeated, key=lambda each: each.first, default=None)
        if slow and self._waiting:
            is_ahead = self._next >= self._cpu_alone + size
            return None if is_ahead or self._waiting[0][0] < slow.first else slow
        return slow

    def finish(self, taken: Range, tally: Tally | None) -> None:
        """Hand in a range's tally, or None if it was not run to its end."""
        with self.changed:
            self.changed.notify_all()
            first = taken.first
            if taken.needless:
                return
            if taken in self._backed_up:
                if tally is None or tally.trials <= taken.collected.trials:
                    self._recall(taken)
                    return
                self._backed_up.remove(taken)
                first += taken.collected.trials
                tally.subtract(taken.collected, first)
                for backup in taken.backups:
                    backup.needless = True
                    self._finished.pop(backup.first, None)
            reached = first + (tally.trials if tally else 0)  # short, if it found enough models
            is_urgent = bool(self._any_model and tally and tally.models)
            if (reached < taken.end or is_urgent) and (slow := self._covering(first)):
                self._recall(slow)
            if tally:
                self._finished[first] = tally
            if reached < taken.end:
                heapq.heappush(self._waiting, (reached, taken.end))

    def _covering(self, trial: int) -> Range | None:
        return next((each for each in self._backed_up if each.first <= trial < each.end), None)

    def _recall(self, slow: Range) -> None:
        """Take a range back from its GPU. Its backups become ordinary ranges."""
        self._backed_up.remove(slow)
        slow.needless = True
        if slow.backed_up_to < slow.end:
            heapq.heappush(self._waiting, (slow.backed_up_to, slow.end))

    def ready(self) -> int | None:
        """The first trial of a finished range that can be collected now, if there is one.

        That is the next range in trial order or, in a race, any range that found a model.
        """
        with self.changed:
            if self._next in self._finished:
                return self._next
            if not self._any_model:
                return None
            return next((first for first, tally in self._finished.items() if tally.models), None)

    def collect(self) -> Tally | None:
        with self.changed:
            if (first := self.ready()) is None:
                return None
            tally = self._finished.pop(first)
            self._collected[first] = first + tally.trials
            if slow := self._covering(first):
                slow.collected.add(tally)
                if first + tally.trials == slow.end:
                    self._recall(slow)
            while self._next in self._collected:
                self._next = self._collected.pop(self._next)
            return tally

    def has_work(self, role: Role) -> bool:
        with self.changed:
            return bool(self._waiting or (role is Role.BACKUP and self._to_back_up(0)))

    @property
    def left(self) -> int:
        """The trials from the first that has not been collected."""
        return self._end - self._next
