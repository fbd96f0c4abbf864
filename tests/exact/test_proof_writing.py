"""A proof is whole or is not reported, whatever happens to its file or its reader."""

import errno
import logging
import os
import select
import signal
import sys
from contextlib import contextmanager

import pytest

import gpusat
from gpusat.storage import files, streams
from gpusat.system import control
from tests.common import started, wait_until
from tests.formulas import uniform
from tests.oracle import drat
from tests.oracle.exact import pigeonhole

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pipes")
HARD_UNSAT = uniform(400, 2200)
UNSAT = uniform(40, 230, seed=1)


@contextmanager
def pipe():
    read, write = os.pipe()
    with open(read, "rb") as reader, open(write, "wb") as writer:
        yield reader, writer


def is_full(writer):
    return not select.select([], [writer], [], 0)[1]


@pytest.mark.parametrize("how", [{"algorithm": "cdcl"}, {"race": True}], ids=str)
def test_a_formula_that_is_refuted_while_it_loads(how, tmp_path):
    clauses = [[1], [-1, 2], [-2, -1], *([-1, v, v + 1] for v in range(3, 9000))]
    assert gpusat.solve(clauses, proof=tmp_path / "p", **how).status == "UNSATISFIABLE"
    proof = (tmp_path / "p").read_text()
    assert drat.refutes(proof, clauses) and proof.endswith("\n0\n")


@pytest.mark.parametrize("how", [{"algorithm": "cdcl"}, {"race": True}], ids=str)
def test_a_disk_that_fills_and_is_freed(how, tmp_path, monkeypatch):
    write, calls = files.Draft.write, []

    def full_once(draft, *rest):
        calls.append(draft)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(draft, *rest)

    monkeypatch.setattr(files.Draft, "write", full_once)
    (tmp_path / "p").write_text("old")
    with pytest.raises(gpusat.GpusatError, match=r"^cannot write \S+: .*the disk is full$"):
        gpusat.solve(list(pigeonhole(9)), proof=tmp_path / "p", **how)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_reader_that_closes_the_pipe():
    with pipe() as (reader, writer), pytest.raises(gpusat.GpusatError, match="closed the pipe"):
        reader.close()
        gpusat.solve(UNSAT, "cdcl", proof=f"/dev/fd/{writer.fileno()}")


def test_a_named_pipe_that_nobody_reads_obeys_the_timeout(tmp_path, caplog):
    os.mkfifo(tmp_path / "p")
    assert gpusat.solve(UNSAT, proof=tmp_path / "p", timeout=0.02).status == "UNKNOWN"
    assert "no process opened" in caplog.text


def test_a_stalled_reader_does_not_keep_a_signal_from_ending_the_command(cnf):
    words = cnf(HARD_UNSAT), "-", "-a", "cdcl", "-q"
    with pipe() as (reader, writer), started(*words, stdout=writer) as process:
        wait_until(lambda: is_full(writer))
        process.send_signal(signal.SIGTERM)
        assert process.wait(100) == 0
        writer.close()
        *lemmas, status = reader.read().decode().splitlines()
    assert status == "s UNKNOWN" and all(line.endswith(" 0") for line in lemmas)


def test_a_stop_does_not_cut_a_long_line():
    line = b"1 " * 50_000 + b"0\n"
    with pipe() as (reader, writer):
        stream = streams.Stream(f"/dev/fd/{writer.fileno()}")
        assert not stream.write(line * 2, stopped=lambda: True)
        stream.close()
        writer.close()
        assert reader.read() == line


def test_the_commands_lines_come_before_and_after_the_proof(cli, cnf, monkeypatch):
    monkeypatch.setattr(control.Control, "report", lambda *_: logging.getLogger("gpusat").info("x"))
    done = cli(cnf(UNSAT), "-", "-a", "cdcl")
    lines = [line for line in done.out.splitlines() if "compiling" not in line]
    end = lines.index("0") + 1
    assert (done.status, lines[0], lines[-1]) == (20, "c proof lines follow", "s UNSATISFIABLE")
    assert drat.refutes("\n".join(lines[1:end]), UNSAT) and "c x" in lines[end:]


def test_a_streamed_proof_of_a_satisfiable_formula_has_no_empty_clause(cli, cnf):
    done = cli(cnf(list(pigeonhole(5))[1:]), "-", "-a", "cdcl", "-q")
    lines = done.out.splitlines()
    assert done.status == 10 and "s SATISFIABLE" in lines and "0" not in lines
