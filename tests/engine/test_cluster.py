import json
import logging
import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import psutil
import pytest

import gpusat
from gpusat.api.devices import opened
from gpusat.engine.checkpoint import format as checkpoint
from gpusat.engine.cluster import connection
from gpusat.engine.race import Race
from gpusat.system import control
from tests.common import CLAUSES, ENDLESS, batch, outcome, started, wait_until
from tests.cuda import double
from tests.engine import dask_site
from tests.formulas import planted, satisfies
from tests.problems.max_sat.test_annealing import offers, partial
from tests.problems.sat.test_race import only


@pytest.fixture(scope="module")
def shared_site():
    with dask_site.site() as site:
        yield site


@pytest.fixture
def site(shared_site):
    """The shared cluster, restored to two workers if an earlier test killed any."""
    while len(shared_site.workers) < 2:
        shared_site.add(threads=len(shared_site.workers) + 1)
    return shared_site


@contextmanager
def running(site, **keywords):
    """A batch that goes on until the block ends, so it cannot finish before the test acts."""
    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(batch, trials=ENDLESS, cluster=site.address, **keywords)
        finally:
            control.interrupted.set()
            pool.shutdown()
            control.interrupted.clear()


@pytest.mark.parametrize("algorithm, options", [("it", {}), ("probsat", {"flips": 10})])
def test_the_same_result_with_the_formula_sent_once(site, algorithm, options):
    settings = {"trials": 300_001, "first_trial": 33, "run_lengths": True, **options}
    jobs = {address: site.ran(address, "Job") for address in site.workers}
    result = batch(algorithm, cluster=site.client, **settings)
    assert (result.device, outcome(result)) == ("cluster", outcome(batch(algorithm, **settings)))
    assert all(site.ran(address, "Job") - jobs[address] <= 1 for address in jobs)
    assert sum(site.ran(address, "Job") for address in jobs) > sum(jobs.values())
    wait_until(lambda: not site.tasks())


def test_annealing_gives_the_same_batch_and_best_assignment(site):
    problem, settings = partial(60, 4), {"trials": 5001, "sweeps": 6, "target": 1400, "seed": 1}
    there, here = (
        gpusat.batch(problem, "anneal", cluster=cluster, **settings)
        for cluster in (site.client, None)
    )
    assert outcome(there) == outcome(here)
    with opened("cpu", 1, site.client) as devices:
        assert offers(problem, devices, trials=1300)[-1] == offers(problem, trials=1300)[-1]
    wait_until(lambda: not site.tasks())


def test_sample_gives_the_same_models(site):
    clauses = planted(90, 200)
    there, here = (gpusat.sample(clauses, 30_000, seed=1, cluster=c) for c in (site.client, None))
    assert there.device == "cluster,cpu" and (there.models == here.models).all()
    wait_until(lambda: not site.tasks())


def test_colour_gives_the_same_colouring(site):
    ring = [(i, (i + step) % 30) for i in range(30) for step in (1, 2)]
    there, here = (gpusat.colour(ring, 3, seed=1, cluster=c) for c in (site.client, None))
    assert (there.device, there.values, there.trial) == ("cluster", here.values, here.trial)
    colour = dict(zip(there.labels, there.values, strict=True))
    assert all(colour[a] != colour[b] for a, b in ring)
    wait_until(lambda: not site.tasks())


def test_workers_are_killed_and_join_late(site, caplog, tmp_path):
    path, (first, second) = tmp_path / "run", site.workers
    options = {"clause_order": "random", "flips": 300}  # the interval then needs every group's sums
    earlier = site.ran(first)
    with running(site, checkpoint=path, **options) as run:
        wait_until(lambda: site.ran(first) > earlier + 2)
        assert sum(key.startswith("run_range") for key in site.client.processing()[second]) <= 3
        site.kill(first)
        alone = site.ran(second)
        wait_until(lambda: site.ran(second) > alone + 2)
        site.kill(second)  # with it goes the last copy of the formula on any worker
        wait_until(lambda: "no workers" in caplog.text)
        late = site.add()
        wait_until(lambda: site.ran(late) > 2)
        before = checkpoint.load(path).tally.trials
        wait_until(lambda: checkpoint.load(path).tally.trials > before)
    assert f"worker {first} has left; its trials go to the other workers" in caplog.messages
    plain = batch(trials=run.result().trials, threads=2, **options)
    assert outcome(run.result()) == outcome(plain) | {"complete": False}


def test_a_paused_worker_is_gone_until_it_runs_again(site, caplog, monkeypatch, tmp_path):
    monkeypatch.setattr("gpusat.engine.cluster.pool.MAX_DEATHS_PER_WORKER", 0)  # it is no death
    path, (first, second) = tmp_path / "run", site.workers
    earlier = site.ran(first)
    with running(site, checkpoint=path) as run, ExitStack() as resume:
        for address in site.workers:
            resume.callback(site.pause, address, False)
        wait_until(lambda: site.ran(first) > earlier and path.exists())
        site.pause(first)
        wait_until(lambda: f"worker {first} is paused" in caplog.text)
        before = checkpoint.load(path).tally.trials
        wait_until(lambda: checkpoint.load(path).tally.trials > before)
        site.pause(second)
        wait_until(lambda: "no workers but paused ones" in caplog.text)
        earlier = site.ran(first)
        site.pause(first, False)
        wait_until(lambda: site.ran(first) > earlier + 2)
    plain = batch(trials=run.result().trials, threads=2)
    assert outcome(run.result()) == outcome(plain) | {"complete": False}


def test_the_program_is_sent_again_if_its_worker_pauses_first(site):
    first, second = site.workers

    def hold_tasks(dask_worker):  # a pause that the scheduler has not yet heard of
        dask_worker.state.running = False

    with ExitStack() as resume:
        for address in site.workers:
            resume.callback(site.pause, address, False)
        resume.callback(site.pause, first)
        site.pause(second)
        site.client.run(hold_tasks, workers=[first])
        earlier = site.ran(second)
        with running(site):
            wait_until(lambda: "bytes" in str(site.client.processing()[first]))
            site.pause(first)
            site.pause(second, False)
            wait_until(lambda: site.ran(second) > earlier)


def test_local_opens_no_gpu_in_the_client(monkeypatch):
    monkeypatch.setattr(connection, "local_cluster", lambda *layout: layout)
    with double.installed(double.Gpu()) as (gpu,):
        workers = [connection._local(device, 4)[0] for device in ("auto", "cuda", "all", "cpu")]
    assert (workers, gpu.opened) == ([1, 1, 1, 4], False)


def test_another_version_is_refused(site, caplog):
    earlier = sum(map(site.ran, site.workers))
    with running(site) as run:
        wait_until(lambda: sum(map(site.ran, site.workers)) > earlier)
        odd = site.add(version="0.0.1")
        wait_until(lambda: f"worker {odd} has gpusat 0.0.1" in caplog.text)
    try:
        assert run.exception() is None and not site.ran(odd, "Job")
        with pytest.raises(gpusat.DeviceError, match=r"has gpusat 0\.0\.1"):
            batch(trials=10, cluster=site.address)
    finally:
        site.kill(odd)


def test_a_workers_address_is_not_the_schedulers(site):
    with pytest.raises(gpusat.DeviceError, match="that is a Worker"):
        batch(trials=10, cluster=next(iter(site.workers)))


def test_a_device_that_no_worker_has_is_an_error(site):
    with pytest.raises(gpusat.DeviceError, match=r"worker tcp://.*--device cpu"):
        batch(trials=ENDLESS, cluster=site.client, device="cuda:9999")


@pytest.mark.parametrize("algorithm, models", [("schoening", 1), ("ppz", 4), ("auto", 1)])
def test_solve_finds_the_same_models_and_cancels_the_rest(site, algorithm, models):
    clauses = planted(50, 215, seed=3)
    settings = {"seed": 4, "device": "cpu", "models": models}
    there = gpusat.solve(clauses, algorithm, cluster=site.client, **settings)
    here = gpusat.solve(clauses, algorithm, threads=1, **settings)
    assert there.models and (there.models, there.trial) == (here.models, here.trial)
    wait_until(lambda: not site.tasks() and not site.busy())


def test_a_race_for_several_models(site):
    settings = {"seed": 4, "device": "cpu", "models": 3, "race": True, "cluster": site.client}
    clauses = planted(50, 180, seed=3)
    found = gpusat.solve(clauses, "schoening", trials=10**7, **settings).models
    assert len(set(found)) == 3 and all(satisfies(model, clauses) for model in found)


def test_a_trial_without_end_is_cancelled(site):
    with running(site, algorithm="probsat", clauses=[[1], [-1]], flips=1 << 44) as run:
        wait_until(lambda: all(site.client.call_stack().get(a) for a in site.workers))
        wait_until(
            lambda: all("run_range" in str(keys) for keys in site.client.call_stack().values())
        )
    assert run.result().trials == 0
    wait_until(lambda: not site.busy())


def test_workers_that_keep_dying_end_the_run(site, monkeypatch):
    monkeypatch.setattr("gpusat.engine.cluster.pool.MAX_DEATHS_PER_WORKER", 0)
    with running(site, algorithm="probsat", clauses=[[1], [-1]], flips=1 << 44) as run:
        wait_until(site.busy)
        site.kill(next(iter(site.workers)))
        with pytest.raises(gpusat.DeviceError, match="died and no task ended"):
            run.result(100)


def test_a_lost_scheduler_is_one_error_and_the_work_is_kept(cnf, tmp_path):
    path = tmp_path / "run"
    with dask_site.site() as site:
        worker = site.add()
        words = "--trials", ENDLESS, "--seed", 5, "--checkpoint", path, "--device", "cpu", "-q"
        with started("batch", cnf(CLAUSES), *words, "--cluster", site.address) as process:
            wait_until(lambda: site.ran(worker) > 4)
            site.client.close()
            site.scheduler.kill()
            _, err = process.communicate(timeout=100)
    assert process.returncode == 1
    assert all(line.startswith("gpusat: ") for line in err.splitlines()), err
    assert "error: the Dask scheduler was lost" in err
    settings = {"trials": checkpoint.load(path).tally.trials + 1}
    assert settings["trials"] > 1
    assert outcome(batch(checkpoint=path, **settings)) == outcome(batch(**settings))


@pytest.mark.parametrize("name", ["distributed.batched", "distributed.client"])
def test_dask_logs_a_connection_only_if_the_client_is_the_callers(site, monkeypatch, name):
    logger, shown = logging.getLogger(name), []
    monkeypatch.setattr(logger, "callHandlers", lambda record: shown.append(record.msg))
    for owner, cluster in ("gpusat's", site.address), ("the caller's", site.client):
        with connection.connected(cluster, "cpu", 1):
            logger.critical(owner)
    assert "the caller's" in shown and "gpusat's" not in shown


def test_local_listens_on_loopback_only_and_ends_on_signals(cnf, tmp_path):
    path = tmp_path / "run"
    words = "--trials", ENDLESS, "--seed", 5, "--threads", 2, "--checkpoint", path, "--json", "-q"
    words += "--device", "cpu", "--cluster", "local"
    with started("batch", cnf(CLAUSES), *words, start_new_session=True) as process:
        wait_until(lambda: path.exists() and checkpoint.load(path).tally.trials)
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        sockets = [each for member in family for each in member.net_connections()]
        for number in (signal.SIGUSR2, signal.SIGINT, signal.SIGTERM):  # to every process, as LSF
            os.killpg(process.pid, number)
        out, err = process.communicate(timeout=100)
    assert sum(each.status == "LISTEN" for each in sockets) >= 3
    assert {end.ip for each in sockets for end in (each.laddr, each.raddr) if end} == {"127.0.0.1"}
    assert (process.returncode, err) == (0, "")
    result = json.loads(out)
    assert result["digest"] == batch(trials=result["trials"], threads=2).digest


@pytest.mark.parametrize("silent", [False, True])
def test_an_unreachable_scheduler(cli, cnf, monkeypatch, silent):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        if silent:
            closed.listen()
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = cli("solve", cnf(CLAUSES), "--cluster", address)
    assert (done.status, len(done.errors)) == (1, 1)
    assert f"cannot reach a Dask scheduler at '{address}'" in done.errors[0]


def test_what_is_no_cluster(monkeypatch):
    for cluster in (7, ""):
        with pytest.raises(gpusat.OptionError, match="cluster must be"):
            batch(trials=1, cluster=cluster)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(gpusat.DeviceError, match=r"gpusat\[cluster\]"):
        batch(trials=1, cluster="local")


@pytest.mark.parametrize("member", ["focused", "probsat", "ddfw"])
def test_workers_run_each_kind_of_member_in_a_race(site, member, monkeypatch):
    only(monkeypatch, member)
    monkeypatch.setattr("gpusat.problems.sat.auto.PRELUDE_SECONDS", 0)
    monkeypatch.setattr(Race, "_start_on_cores", lambda *_: False)
    clauses = planted(50, 215, seed=3)
    won = gpusat.solve(clauses, race=True, device="cpu", cluster=site.client)
    assert (won.algorithm, won.device) == (member, "cluster")
    assert gpusat.solve(clauses, **won.replay).model == won.model
    wait_until(lambda: not site.tasks() and not site.busy())
