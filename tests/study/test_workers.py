"""One seed gives one result, on any workers."""

import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest

import symcensor as sc
from symcensor.study import run, workers
from symcensor.study.run import simulate

OPTIONS = {"replications": 2600, "settings": {"r": [4, 6, 8, 10, 12]}, "methods": ["mle", "pivotal"]}


@pytest.fixture
def problem(exponential):
    return replace(exponential, functions={"R": "sf(1)"}, study={"truth": "prior"}).with_constants({"a": 3, "b": 2})


def test_two_processes_give_the_result_of_one(problem):
    options = OPTIONS | {"settings": [], "methods": ["mle", "mean", "hpd"]}
    assert simulate(problem, **options, jobs=2).to_json() == simulate(problem, **options).to_json()
    with pytest.raises(sc.InputError, match="improper"):
        simulate(problem, settings=[{"b": 0}], jobs=2)


def test_a_cluster_that_loses_a_worker_gives_the_same_result(problem, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    quiet = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    quiet["scheduler_kwargs"]["dashboard"] = False
    with ExitStack() as stack:
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, silence_logs=50, **quiet))
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--nthreads=1"]
        command += ["--host=127.0.0.1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        processes = []
        for _ in range(2):
            processes.append(stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)))
            stack.callback(processes[-1].kill)
        cluster.wait_for_workers(2, timeout=120)

        @contextmanager
        def stopping_one_at_the_first_result(*_):
            yield lambda count: processes[0].kill()

        with monkeypatch.context() as patch:
            patch.setattr(run, "progress_bar", stopping_one_at_the_first_result)
            found = simulate(problem, **OPTIONS, scheduler=cluster.scheduler_address)
        assert len(cluster.scheduler.workers) == 1
    assert found.to_json() == simulate(problem, **OPTIONS).to_json()


def test_a_scheduler_that_does_not_answer_is_named(problem, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(sc.InputError, match="cannot reach a Dask scheduler"):
            simulate(problem, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_a_scheduler_without_dask_names_the_extra(problem, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sc.InputError, match=r"symcensor\[cluster\]"):
        simulate(problem, scheduler="")


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": 2, "scheduler": ""}])
def test_wrong_workers_are_refused(problem, options):
    with pytest.raises(sc.InputError, match="jobs"):
        simulate(problem, **options)


def test_the_bar_shows_only_on_a_terminal(exponential, monkeypatch, capsys):
    simulate(exponential, replications=7, methods=["mle"])
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    simulate(exponential, replications=7, methods=["mle"])
    out, err = capsys.readouterr()
    assert not out
    assert "7/7" in err
