"""Every example in the README and the docs runs, and prints what the page says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import strongimpl as si
from strongimpl.io.files import kind_of

ROOT = Path(__file__).parent.parent
FENCE = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SCRIPTS = sorted(set((ROOT / "docs").rglob("*.py")) - {ROOT / "docs" / "gallery.py"})
BREAK = "\f"


def blocks(page, *languages):
    return [b for b in FENCE.findall(page.read_text(encoding="utf-8")) if b[0] in languages]


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


def run(command, folder, **options):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "PYTHONUTF8": "1"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def printed_by_each_block(page, folder):
    marker = f"if __name__ == '__main__': print(end={BREAK!r})\n"
    script = folder / "example.py"
    script.write_text(
        "".join(code + marker for _, code in blocks(page, "python")), encoding="utf-8"
    )
    return run([sys.executable, script], folder).split(BREAK)


@pages_with("python")
def test_python_examples(page, tmp_path):
    printed, latest = iter(printed_by_each_block(page, tmp_path)), None
    for language, text in blocks(page, "python", "text"):
        if language == "python":
            latest = next(printed)
        else:
            assert latest.rstrip() == text.rstrip()


@pages_with("json")
def test_file_examples(page, tmp_path):
    for _, text in blocks(page, "json"):
        (tmp_path / "example.json").write_text(text, encoding="utf-8")
        kind = kind_of(si.load(tmp_path / "example.json"))
        assert f'"kind": "{kind}"' in text


@pages_with("console")
def test_shell_examples(page, tmp_path):
    commands = [line[2:] for _, text in blocks(page, "console") for line in text.splitlines()]
    assert '"valid": true' in run(" && ".join(commands), tmp_path, shell=True)


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_scripts(script, tmp_path):
    assert run([sys.executable, script], tmp_path)


def test_the_site_builds_strictly_and_lists_every_public_name(tmp_path):
    run([sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path], ROOT)
    reference = (tmp_path / "api" / "index.html").read_text(encoding="utf-8")
    for module in (si, si.catalog, si.paper, si.polyhedra):
        for name in set(module.__all__) - {"__version__", "catalog", "paper", "polyhedra"}:
            assert re.search(rf'id="strongimpl[\w.]*\.{name}"', reference), name


def test_the_citation_names_this_release():
    assert f"\nversion: {si.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_gallery_holds_what_its_script_prints(tmp_path):
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    tables = run([sys.executable, ROOT / "docs" / "gallery.py"], tmp_path).strip().split("\n\n")
    assert len(tables) == 2 and all(table in page for table in tables)
