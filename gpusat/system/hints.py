"""Advice to try `--race`, which a run gives when it is slow or ends without an answer."""

import logging

from gpusat.system.control import HINT_SECONDS, Control

_given: set[str] = set()


def hint(text: str) -> None:
    """Log it as a warning, which Python shows by default; but a loop of calls does so only once."""
    level = logging.INFO if text in _given else logging.WARNING
    _given.add(text)
    logging.getLogger("gpusat").log(level, text, extra={"is_hint": True})


def race_hint(lack: str, gain: str) -> str:
    return f"{lack}; --race (race=True in Python) {gain}"


def when_slow(control: Control, gain: str, lack: str = "no answer yet") -> None:
    control.after(HINT_SECONDS, lambda: hint(race_hint(lack, gain)))


def without_an_answer(gain: str) -> None:
    hint(race_hint("no answer", gain))
