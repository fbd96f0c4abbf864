"""Points to `--race` when a reproducible run is doing badly."""

from gpusat.problems.sample.delivery import Delivery
from gpusat.system.control import HINT_SECONDS, Control
from gpusat.system.hints import hint, race_hint, without_an_answer

SLOW_MODELS = 100  # a second
MANY_MODELS = 32  # with fewer, chance alone leaves literals out
_GAIN = "adds walkers and Kissat, and is often much faster on hard formulas"
NO_MODEL = race_hint("no model yet", _GAIN)
SLOW = race_hint("models are coming slowly", "adds walkers and Kissat, and uses every core")
UNCOVERED = race_hint("some literals are in no model", "looks for a model with each")


class Hints:
    """Logs at most one hint on speed while the run lasts, and one at its end."""

    def __init__(self, delivery: Delivery, control: Control) -> None:
        self._delivery, self._control = delivery, control
        self._known = 0
        control.after(HINT_SECONDS, self._check_speed)

    def _check_speed(self) -> None:
        count = self._delivery.count
        if count - self._known < SLOW_MODELS * HINT_SECONDS:
            hint(SLOW if count else NO_MODEL)
        else:
            self._known = count
            self._control.after(self._control.seconds + HINT_SECONDS, self._check_speed)

    def finish(self, uncovered: int) -> None:
        if uncovered and self._delivery.count >= MANY_MODELS:
            hint(UNCOVERED)
        elif uncovered and not self._delivery.count:
            without_an_answer(_GAIN)
