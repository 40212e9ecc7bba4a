"""`python -m benchmarks` prints the tables of docs/performance.md. A missed target says MISSED."""

import argparse
import os
import platform
import time
from pathlib import Path

from . import design, mechanisms, peers, scaling, stress


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--plot", type=Path, help="save the plot of growth here")
    plot, start = parser.parse_args().plot, time.perf_counter()
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    peers.report()
    scaling.report(plot)
    stress.report()
    mechanisms.report()
    design.report()
    print(f"\nThe whole run took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main()
