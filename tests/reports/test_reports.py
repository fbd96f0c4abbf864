"""`gpusat bench` and `gpusat compare`."""

import copy
import json
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

from gpusat import Formula, InputError
from gpusat.backends.cpu.device import Cpu
from gpusat.backends.cuda import levels, shapes, source
from gpusat.backends.cuda.source import Variant
from gpusat.formula.cnf import fingerprint
from gpusat.reports.benchmark import comparison, measure, page, report, suite
from tests.common import FIXTURES, batch

FIXTURE = FIXTURES / "report-v1.json"


@pytest.fixture
def document():
    return json.loads(FIXTURE.read_text())


def saved(document, name="b.json", encoding="utf-8"):
    Path(name).write_text(json.dumps(document), encoding)
    return name


def results(document):
    return document["devices"][0]["results"]


def test_bench_digests_are_those_of_plain_batches(cli):
    Path("gpusat-bench.json").write_text("an earlier report")
    done = cli("bench", "--quick", "--device", "cpu", "--threads", 2, "--json")
    assert Path("gpusat-bench.json").read_text() == "an earlier report"
    assert json.loads(done.out) == json.loads(Path("gpusat-bench-2.json").read_text())
    (device,) = report.load("gpusat-bench-2.json").devices
    assert device.hardware["threads"] == 2
    for case, result in zip(suite.CASES[: suite.QUICK_CASES], device.results, strict=True):
        assert min(result.digests) == case.first_digest_trials
        trials = max(result.digests)
        settings = {"trials": trials, "seed": suite.SEED, **case.options}
        assert (
            result.digests[trials]
            == batch(case.algorithm, suite.clauses_of(case), **settings).digest
        )


def test_the_full_suite_runs_every_kernel_and_both_kinds_of_variant():
    reached = set()
    for case in suite.CASES:
        program = measure.program_of(case, Formula(suite.clauses_of(case)))
        main = shapes.main_stage(program)
        if main.kernel == "couplings":
            parallelism = shapes.class_parallelism(main.arguments)
        else:
            shareable = levels.can_share(program, main)
            parallelism = shareable and levels.Sweep(main, program.n).parallelism
        shares = parallelism >= shapes.LEAST_PARALLELISM
        reached |= {
            Variant(s.kernel, cooperative=shares and s is main).file for s in program.stages
        }
    assert reached == {path.name for path in source.directory().glob("*.cu")}


@pytest.mark.parametrize("case", suite.CASES[suite.QUICK_CASES :], ids=lambda case: case.name)
def test_a_case_beyond_the_quick_ones_is_measured(case):
    result = measure.measure(case, Cpu(1), measure.Timing(1e-9, 1e-9, 1))
    assert list(result.digests) == [case.first_digest_trials] and result.rate().median > 0


def test_version_1_still_opens_and_its_cases_are_still_the_suites():
    cases = {case.name: case for case in suite.CASES}
    (device,) = report.load(str(FIXTURE)).devices
    assert len(device.results) == 4
    for result in device.results:
        case = cases[result.case]
        clauses = suite.clauses_of(case)
        assert result.work == (
            case.algorithm,
            fingerprint(Formula(clauses)),
            case.options,
            suite.SEED,
        )
        again = batch(
            case.algorithm,
            clauses,
            trials=case.first_digest_trials,
            seed=suite.SEED,
            **case.options,
        )
        assert result.digests[case.first_digest_trials] == again.digest


def test_speedups_between_devices_a_thousandfold_apart(cli, document):
    for result in results(document):
        result["digests"] |= {str(1 << 40): "0" * 16}
        for repeat in result["repeats"]:
            repeat["seconds"] /= 1000
    done = cli("compare", FIXTURE, saved(document, encoding="utf-16"))
    assert done.status == 0
    assert done.out.count("1,000x") == 5 and "Digests agree in all 4" in done.out
    assert Path("gpusat-compare.png").read_bytes().startswith(b"\x89PNG")
    assert "1,000x" in Path("gpusat-compare.html").read_text()


def test_a_digest_that_differs_is_flagged_everywhere(cli, document):
    results(document)[1]["digests"]["4096"] = "f" * 16
    done = cli("compare", FIXTURE, saved(document), "--html", "p.html", "--chart", "c.svg")
    assert done.status == 3
    for text in (done.out, Path("p.html").read_text()):
        assert "ppz-100: [1] and [2] differ within the first 4096 trials" in text
    assert "DIGEST DIFFERS" in Path("c.svg").read_text()


def test_different_work_is_not_compared(cli, document):
    results(document)[0] |= {"seed": 9, "digests": {"2048": "f" * 16}}
    results(document)[1]["digests"] = {"7": "f" * 16}
    results(document)[2]["case"] = "from-a-later-release"
    done = cli("compare", FIXTURE, saved(document), "--json")
    answer = json.loads(done.out)
    assert (done.status, answer["digests_compared"], len(answer["notes"])) == (0, 1, 2)
    assert list(answer["devices"][1]["speedups"].values()) == [None, 1, None, 1, None]
    assert cli("compare", FIXTURE, "b.json").status == 0


def test_names_stay_text(cli, document):
    nasty = '<script src="x">$\\bad{$\n\ud800'
    document["devices"][0]["hardware"] |= {"model": nasty, "threads": nasty, nasty: nasty}
    document["created"] = document["software"]["numpy"] = results(document)[0]["case"] = nasty
    done = cli("compare", saved(document, "<script>$x^$.json"), FIXTURE)
    assert (done.status, done.errors) == (0, [])
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append({tag, *dict(attributes)})
    parser.feed(Path("gpusat-compare.html").read_text())
    assert {"table"} in tags and not any(tag & {"script", "src", "href"} for tag in tags)


def places(value, path=()):
    children = value.items() if isinstance(value, dict) else enumerate(value[:1])
    for key, child in children:
        yield (*path, key)
        if isinstance(child, dict | list):
            yield from places(child, (*path, key))


def test_any_odd_value_is_refused_in_one_line_or_does_no_harm(cli, document):
    del results(document)[1:]
    good, refusals = report.load(str(FIXTURE)), []
    for *parents, key in places(document):
        for odd in (None, True, -1, 0, 1e-320, 10**400, float("nan"), "", [], {}, [[]]):
            holder = changed = copy.deepcopy(document)
            for parent in parents:
                holder = holder[parent]
            holder[key] = odd
            try:
                loaded = report.load(saved(changed))
            except InputError as error:
                refusals.append(str(error))
            else:
                compared = comparison.compare([("b", loaded), ("a", good)])
                assert not compared.mismatches
                assert compared.verdict in comparison.text(compared)
                assert compared.verdict in page.render(compared)
    assert len(refusals) > 200
    assert all(text.startswith("b.json: ") and text.isprintable() for text in refusals)


@pytest.mark.parametrize(
    "text, complaint",
    [
        ("", "it is empty"),
        ('{"format": "gpusat benchmark report", "version": 1, "dev', "line 1"),
        ('{"format": "gpusat checkpoint", "version": 1}', "not a gpusat benchmark report"),
        ('{"format": "gpusat benchmark report", "version": 2}', "from a newer gpusat"),
        ('{"version": 1, "version": 2}', "'version' appears twice"),
    ],
)
def test_a_file_that_is_no_report(cli, text, complaint):
    Path("b.json").write_text(text)
    done = cli("compare", FIXTURE, "b.json")
    assert (done.status, done.out, len(done.errors)) == (1, "", 1)
    assert complaint in done.errors[0]


def test_a_report_is_never_overwritten(cli, document):
    assert cli("compare", saved(document), "--html", "./b.json").status == 2
    assert json.loads(Path("b.json").read_text()) == document


def test_only_the_chart_needs_matplotlib(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    refused, done = cli("compare", FIXTURE, "--chart", "c.png"), cli("compare", FIXTURE)
    assert (refused.status, done.status) == (1, 0)
    assert "gpusat[plot]" in refused.errors[0] and "gpusat[plot]" in done.errors[0]
    assert [path.name for path in Path().iterdir()] == ["gpusat-compare.html"]
