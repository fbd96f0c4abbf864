"""Points to `--race` when a reproducible run is doing badly."""

import logging

from gpusat.problems.sample.delivery import Delivery
from gpusat.system.control import HINT_SECONDS, Control

SLOW_MODELS = 100  # a second
MANY_MODELS = 32  # with fewer, chance alone leaves literals out
NO_MODEL = "no model yet; --race adds walkers and Kissat, and is often much faster on hard formulas"
SLOW = "models are coming slowly; --race adds walkers and Kissat, and uses every core"
UNCOVERED = "--race looks for a model with each literal that these models lack"
_log = logging.getLogger("gpusat")


class Hints:
    """Logs at most one hint on speed while the run lasts, and one on coverage at its end."""

    def __init__(self, delivery: Delivery, control: Control) -> None:
        self._delivery, self._control = delivery, control
        self._known, self._hinted = 0, False
        control.after(HINT_SECONDS, self._check_speed)

    def _check_speed(self) -> None:
        count = self._delivery.count
        if count - self._known < SLOW_MODELS * HINT_SECONDS:
            self._hinted = True
            _log.info(SLOW if count else NO_MODEL)
        else:
            self._known = count
            self._control.after(self._control.seconds + HINT_SECONDS, self._check_speed)

    def finish(self, uncovered: int) -> None:
        if uncovered and self._delivery.count >= MANY_MODELS:
            _log.info(UNCOVERED)
        elif uncovered and not (self._delivery.count or self._hinted):
            _log.info(NO_MODEL)
