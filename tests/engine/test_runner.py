"""The scheduling of trial ranges, on fake devices that only record the ranges that they get."""

import random
import threading
import time
from types import SimpleNamespace

import pytest

from gpusat.backends.base import Device, Goal, Session
from gpusat.backends.cpu.device import CpuSession
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.runner import GROWTH, Runner
from gpusat.errors import DeviceError
from gpusat.system import control
from gpusat.system.control import Control
from tests import common


class Fake(Device, Session):
    """Its tally's digest is the range's first trial, so that order and gaps show."""

    def __init__(self, name, fill=1, sessions=1, before=lambda first, end: None):
        self.name, self.fill, self.sessions, self.before = name, fill, sessions, before
        self.ranges = []

    def open(self, program, seed):
        return self

    def describe(self):
        return {}

    def run(self, first, end, goal, stopped):
        self.before(first, end)
        self.ranges.append((first, end))
        return Tally(trials=end - first, digest=first)


def run(devices, first, end, granule=1):
    reached = first

    def consume(tally):
        nonlocal reached
        assert tally.digest == reached
        reached += tally.trials
        return False

    runner = Runner(SimpleNamespace(granule=granule), 0, devices, Control(100))
    runner.run(first, end, Goal(), consume, lambda: None)
    assert reached == end
    return runner


def broken(first, end):
    raise DeviceError("it broke")


@pytest.mark.parametrize("seed", range(12))
def test_each_trial_runs_once_whatever_fails(seed):
    rng = random.Random(seed)
    granule = rng.choice((1, 1024))

    def flaky(first, end):
        time.sleep(rng.random() / 1000)
        if rng.random() < 0.2:
            broken(first, end)

    devices = [
        Fake(f"d{i}", granule * rng.randint(1, 9), rng.randint(1, 3), flaky) for i in range(3)
    ]
    devices.append(Fake("sound", granule, before=lambda *_: time.sleep(0.001)))
    first = rng.randrange(5000)
    end = first + rng.randrange(1, 10**6)
    run(Devices(tuple(devices)), first, end, granule)
    ranges = sorted(pair for device in devices for pair in device.ranges)
    assert [a for a, _ in ranges] == [first] + [b for _, b in ranges[:-1]]
    assert all(a % granule == 0 for a, _ in ranges[1:])


def test_the_last_range_is_redone_after_the_others_have_gone_idle():
    held = threading.Event()

    def late(first, end):
        held.set()
        while sum(b - a for a, b in sound.ranges) < 1000 - (end - first):
            time.sleep(0.01)
        time.sleep(0.1)
        broken(first, end)

    sound = Fake("sound", before=lambda *_: held.wait(100))
    run(Devices((Fake("late", before=late), sound)), 0, 1000)
    assert sum(b - a for a, b in sound.ranges) == 1000


@pytest.mark.parametrize("speed", [1e3, 1e6])
def test_ranges_follow_the_measured_speed(speed):
    device = Fake(
        "d", before=lambda first, end: setattr(device, "busy_seconds", (end - first) / speed)
    )
    run(Devices((device,)), 0, int(speed))
    sizes = [end - first for first, end in device.ranges]
    assert sizes[:3] == [1, GROWTH, GROWTH**2]
    assert max(sizes) == pytest.approx(speed * device.range_seconds, abs=1)


def test_a_gpu_that_never_ends_its_range_delays_nothing():
    began, released = threading.Event(), threading.Event()
    stuck = Fake("cuda:0", fill=500, before=lambda *_: (began.set(), released.wait(100)))
    cpu = Fake("cpu", sessions=2, before=lambda *_: began.wait(100))
    try:
        run(Devices((stuck, cpu), cpu, optional=True), 0, 1000)
        assert not stuck.ranges and sum(end - first for first, end in cpu.ranges) == 1000
    finally:
        released.set()


def test_the_fallback_takes_over_from_the_last_device(caplog):
    runner = run(Devices((Fake("cuda:0", sessions=2, before=broken),), Fake("cpu")), 0, 100)
    assert runner.name == "cuda:0,cpu"
    assert caplog.messages == ["it broke; its trials go to cpu"]


def test_with_nothing_left_the_fault_is_raised():
    with pytest.raises(DeviceError, match="it broke"):
        run(Devices((Fake("a", before=broken), Fake("b", before=broken))), 0, 100)


def test_a_bug_is_not_taken_for_a_failing_device():
    with pytest.raises(ZeroDivisionError):
        run(Devices((Fake("a", before=lambda *_: 1 / 0),), Fake("cpu")), 0, 100)


def test_a_device_that_ends_with_the_jobs_signal_loses_no_result(monkeypatch):
    """A scheduler ends a cluster's processes together with its client."""
    run = CpuSession.run

    def failing(session, first, *rest):
        if first:
            control.interrupted.set()
            raise DeviceError("the Dask scheduler was lost")
        return run(session, first, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(CpuSession, "run", failing)
        try:
            result = common.batch(trials=common.ENDLESS)
        finally:
            control.interrupted.clear()
    assert result.digest == common.batch(trials=result.trials).digest
