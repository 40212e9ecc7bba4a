"""`python -m benchmarks` prints the tables of docs/performance.md. A missed target says MISSED."""

import argparse
import os
import platform
import time
from pathlib import Path

from . import (
    concepts,
    contests,
    design,
    full_proofs,
    mechanisms,
    mixed_equilibria,
    nash,
    own_mechanisms,
    parameter,
    peers,
    populations,
    questions,
    scaling,
    sets,
    stress,
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--plot", type=Path, help="save the plot of growth here")
    parser.add_argument("parts", nargs="*", help="run only these, such as design")
    options, start = parser.parse_args(), time.perf_counter()
    parts = {
        "peers": peers.report,
        "scaling": lambda: scaling.report(options.plot),
        "stress": stress.report,
        "questions": questions.report,
        "concepts": concepts.report,
        "design": design.report,
        "mechanisms": mechanisms.report,
        "mixed_equilibria": mixed_equilibria.report,
        "own_mechanisms": own_mechanisms.report,
        "nash": nash.report,
        "contests": contests.report,
        "populations": populations.report,
        "sets": sets.report,
        "parameter": parameter.report,
        "full_proofs": full_proofs.report,
    }
    if unknown := [part for part in options.parts if part not in parts]:
        parser.error(f"no part is called {unknown[0]}; choose from {', '.join(parts)}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for part in options.parts or parts:
        parts[part]()
    print(f"\nThe whole run took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main()
