"""cdd's child process answers whatever Python's start-up hooks print."""

import pytest

from strongimpl.polyhedra import backend


@pytest.mark.parametrize(
    "hook",
    [
        "print('welcome')",
        "print('welcome', flush=True)",
        "import atexit; atexit.register(print, 'goodbye')",
        "import sys; sys.stdout = sys.stderr",
    ],
)
def test_a_start_up_hook_may_print(hook, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(f"{hook}\nopen({str(tmp_path / 'ran')!r}, 'w')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(backend, "_SMALL_PROGRAM", 0)
    assert backend.maximize_first([[7, -1], [0, 1]], [], lambda: None) == [7]
    assert (tmp_path / "ran").exists()
