"""The progress bar."""

import contextlib
import subprocess
import sys
import time

import strongimpl as si
from strongimpl.api.progress import progress_bar


def test_the_progress_bar_keeps_moving_after_a_burst(capsys):
    with progress_bar(True, "working", " steps", delay=0) as advance:
        burst_end = time.monotonic() + 0.3
        while time.monotonic() < burst_end:
            advance()
        for _ in range(2):
            capsys.readouterr()
            time.sleep(0.15)
            advance()
            assert "steps" in capsys.readouterr().err


def test_a_bar_starts_no_thread_that_a_pool_would_fork():
    script = """
import threading
from strongimpl.api.progress import progress_bar
with progress_bar(True, "working", " steps", delay=0):
    print(threading.active_count())
"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"1"]


def test_a_design_feeds_the_progress_bar(monkeypatch):
    steps = []
    bar = contextlib.nullcontext(lambda: steps.append(1))
    monkeypatch.setattr("strongimpl.api.progress.progress_bar", lambda shown, *_: bar)
    si.design(si.catalog.auction(), maximize="revenue", progress=True)
    assert steps
