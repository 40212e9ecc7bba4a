"""The progress bar."""

import time

from strongimpl.progress import progress_bar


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
