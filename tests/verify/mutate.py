"""Mutation-test the verifier with mutmut, and compare the survivors with survivors.txt.

Usage: python -m tests.verify.mutate [--report] [--jobs N] [MODULE ...]
A module of verify/ is named as in `rows` or `offsets.pruning`, and any other as in
`environments.check`.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

EXPLANATIONS = Path(__file__).with_name("survivors.txt")
WORK = Path("mutants")
PACKAGE = Path("strongimpl")
CAUGHT = ("killed", "timeout")


def explained():
    """The survivors that the file lists, each of which stands indented under a reason."""
    lines = EXPLANATIONS.read_text(encoding="utf-8").splitlines()
    return Counter(line.strip() for line in lines if line.startswith("    "))


def source_of(module):
    parts = f"{module.replace('.', '/')}.py"
    return PACKAGE / "verify" / parts if (PACKAGE / "verify" / parts).exists() else PACKAGE / parts


def dotted(path):
    return ".".join(path.parts).removesuffix(".meta").removesuffix(".py")


def results(modules):
    """(module, mutant's name, status) for each mutant of the modules; by default, of all."""
    from mutmut.stats import status_by_exit_code

    for file in sorted((WORK / PACKAGE).rglob("*.py.meta")):
        module = dotted(file.relative_to(WORK / PACKAGE)).removeprefix("verify.")
        if module in modules or not modules:
            for mutant, code in json.loads(file.read_text())["exit_code_by_key"].items():
                yield module, mutant, status_by_exit_code[code]


def describe(module, mutant):
    """A mutant by its function and changed line, since edits elsewhere renumber or move it."""
    from mutmut.mutation.diff_apply import get_diff_for_mutant

    diff = get_diff_for_mutant(mutant, path=source_of(module)).splitlines()[2:]
    old, new = (" ".join(line[1:].strip() for line in diff if line[0] == sign) for sign in "-+")
    return f"{function_of(mutant)}: {new or f'without {old}'}"


def function_of(mutant):
    return mutant.rpartition(".")[2].rpartition("__mutmut_")[0][2:].replace("ǁ", ".")


def run_mutmut(modules, jobs):
    # mutmut names a function `x_name`, and a method `xǁClassǁname`.
    patterns = [f"{dotted(source_of(module))}.x*" for module in modules]
    command = [sys.executable, "-m", "mutmut", "run", "--max-children", str(jobs), *patterns]
    # Looking for plugins would take most of each mutant's time.
    subprocess.run(command, check=True, env={**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"})


def compare(modules):
    """Print the counts, and what the explanations lack or no longer need. True if nothing."""
    found = list(results(modules))
    for module in dict.fromkeys(module for module, _, _ in found):
        counts = Counter(status for own, _, status in found if own == module)
        print(f"{module}: " + ", ".join(f"{n} {status}" for status, n in counts.most_common()))
    survivors = Counter(describe(*mutant) for *mutant, status in found if status not in CAUGHT)
    functions = {function_of(mutant) for _, mutant, _ in found}
    listed = Counter(
        line for line in explained().elements() if line.split(":")[0] in functions or not modules
    )
    differences = {"Unexplained": survivors - listed, "No longer surviving": listed - survivors}
    for title, lines in differences.items():
        if lines:
            print(f"\n{title}:", *lines.elements(), sep="\n    ")
    return bool(found) and survivors == listed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", metavar="MODULE")
    parser.add_argument(
        "--report", action="store_true", help="compare the last run's results again"
    )
    parser.add_argument("--jobs", type=int, default=1, help="mutants to test at once")
    options = parser.parse_args()
    if not options.report:
        shutil.rmtree(WORK, ignore_errors=True)
        run_mutmut(options.modules, options.jobs)
    sys.exit(0 if compare(options.modules) else 1)


if __name__ == "__main__":
    main()
