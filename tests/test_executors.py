"""A survey stops when it is told to, and says so when its executor cannot serve it."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.api import surveys

ROOT = Path(__file__).parents[1]
# The work never ends unless it is called off.
ENDLESS = """
import concurrent.futures, signal, time
import strongimpl as si
from strongimpl.api import deciding
from strongimpl.model.limits import Clock

def endless(*_, **__):
    clock = Clock()
    print("working", flush=True)
    while True:
        clock.tick()
        time.sleep(0.01)

deciding.decide = endless
signal.signal(signal.SIGINT, signal.default_int_handler)
if __name__ == "__main__":
    with concurrent.futures.{pool}(2) as pool:
        list(si.survey([si.catalog.auction()] * 12, executor=pool))
"""
UNGUARDED = """
import concurrent.futures, multiprocessing
import strongimpl as si

with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    print("ran on with", list(si.survey([si.catalog.auction()], executor=pool)))
"""


def start(script, folder):
    (folder / "script.py").write_text(script)
    return subprocess.Popen(
        [sys.executable, folder / "script.py"],
        env={**os.environ, "PYTHONPATH": str(ROOT), "TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize(
    ("pool", "send"),
    [
        ("ProcessPoolExecutor", "killpg"),
        ("ProcessPoolExecutor", "kill"),
        ("ThreadPoolExecutor", "kill"),
    ],
)
def test_ctrl_c_stops_running_and_queued_tasks(pool, send, tmp_path):
    with start(ENDLESS.format(pool=pool), tmp_path) as script:
        try:
            assert script.stdout.readline().startswith("working")
            time.sleep(0.2)
            getattr(os, send)(script.pid, signal.SIGINT)
            assert "KeyboardInterrupt" in script.communicate(timeout=30)[1]
        finally:
            if script.poll() is None:
                os.killpg(script.pid, signal.SIGKILL)
    assert not list(tmp_path.glob("strongimpl-*"))


def test_a_missing_main_guard_surfaces(tmp_path):
    with start(UNGUARDED, tmp_path) as script:
        printed, errors = script.communicate(timeout=60)
    assert script.returncode == 1 and not printed
    assert "bootstrapping phase" in errors and "__main__" in errors.splitlines()[-1]


@pytest.fixture
def client():
    from distributed import Client

    options = {"n_workers": 1, "processes": False, "dashboard_address": "127.0.0.1:0"}
    with Client(host="127.0.0.1", protocol="tcp://", scheduler_port=0, **options) as started:
        yield started


def test_a_dask_client_serves_as_an_executor(client):
    instances = [catalog.flag_needed(), catalog.prior_matters()]
    assert [r.implementable for r in si.survey(instances, executor=client)] == [True, False]


def test_reading_after_the_dask_client_closed_is_an_error(client):
    unread, begun = (
        si.survey([catalog.auction()] * 9, executor=executor, in_flight=2)
        for executor in (client, client.get_executor())
    )
    assert next(begun).implementable
    client.close()
    for results in (unread, begun):
        with pytest.raises(RuntimeError, match="client closed"):
            list(results)


ATTEMPTS = []


def failing_once(*arguments, attempt=surveys._attempt):
    ATTEMPTS.append(arguments)
    if len(ATTEMPTS) == 1:
        raise OSError("the worker's own trouble")
    return attempt(*arguments)


def test_dask_runs_a_failed_task_again(client, monkeypatch):
    ATTEMPTS.clear()
    monkeypatch.setattr(surveys, "_attempt", failing_once)
    (result,) = si.survey([catalog.auction()], executor=client.get_executor())
    assert result.implementable and len(ATTEMPTS) == 2


def test_leaving_one_survey_does_not_stop_another():
    instances = [catalog.auction()] * 6
    with ThreadPoolExecutor(2) as pool:
        left, kept = (si.survey(instances, executor=pool, in_flight=2) for _ in range(2))
        assert next(left).implementable and next(kept).implementable
        left.close()
        assert [result.implementable for result in kept] == [True] * 5
