"""The import rules of pyproject.toml hold, and the check of them can fail."""

import shutil
import subprocess
import sys

import grimp
import networkx as nx
import pytest
from oracle import ROOT

LINT = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"


def linted(folder):
    return subprocess.run([sys.executable, "-c", LINT], cwd=folder, capture_output=True, encoding="utf-8")


def test_imports_follow_one_road_and_methods_share_no_code_with_the_diagram():
    outcome = linted(ROOT)
    assert outcome.returncode == 0, outcome.stdout
    assert "4 kept, 0 broken" in outcome.stdout


def test_no_files_import_each_other_in_a_circle():
    files = grimp.build_graph("reliabdd", cache_dir=None)
    imports = nx.DiGraph((a, b) for a in files.modules for b in files.find_modules_directly_imported_by(a))
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "imported", "broken"),
    [
        ("checks/event_simulation.py", "evaluators.chains.queues", "independent methods share no code BROKEN"),
        ("cli/commands/analyze.py", "evaluators.choice", "ask as a call does BROKEN"),
        ("report/opening.py", "query.query", "ask as a call does BROKEN"),
        ("checks/reduction/rules.py", "engine.wide", "share no code with the engine BROKEN"),
        ("numerics/rings.py", "engine.wide", "one road BROKEN"),
        ("model/logic/structure.py", "engine.wide", "share no code with the engine BROKEN"),
    ],
)
def test_an_import_off_the_road_is_found_at_any_depth(file, imported, broken, tmp_path):
    shutil.copytree(ROOT / "reliabdd", tmp_path / "reliabdd", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    with (tmp_path / "reliabdd" / file).open("a", encoding="utf-8") as source:
        source.write(f"def late():\n    import reliabdd.{imported}\n")
    outcome = linted(tmp_path)
    assert outcome.returncode == 1 and broken in outcome.stdout
