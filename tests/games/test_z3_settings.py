"""What a user gives `z3.set_param` neither reaches our solver nor is lost."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import z3

import strongimpl as si
from strongimpl.games import mixed
from tests.games.generators import random_game

SETTINGS = {
    "timeout": "1",
    "rlimit": "1",
    "model": "false",
    "proof": "true",
    "memory_high_watermark": "1",
    "memory_high_watermark_mb": "1",
    "solver.timeout": "1",
    "rewriter.max_memory": "1",
    "rewriter.max_steps": "1",
    "model_evaluator.max_steps": "0",
    "smt.arith.solver": "1",
    "smt.max_conflicts": "1",
    "smt.phase_selection": "5",
    "memory_max_size": "1",
    "memory_max_alloc_count": "1000",
}


def answers(_=None):
    games = (random_game(seed) for seed in range(4))
    return [str(si.implements(*game, mixed=True).equilibrium) for game in games]


def compare():
    mixed._PURE_CASES_PER_TYPE, mixed._TRACES = -1, 0
    expected = answers()
    for name, value in SETTINGS.items():
        before = z3.get_param(name)
        z3.set_param(name, value)
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(answers, range(3))) == [expected] * 3, name
        assert z3.get_param(name) == value
        z3.set_param(name, before)


def test_global_settings_change_no_answer():
    """In a process of its own, which Z3 may end if it passes a limit on memory."""
    script = f"from {__name__} import compare; compare()"
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)
