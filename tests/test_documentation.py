"""Every example in the README, the manual, the docstrings and the notebooks runs."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import matplotlib
import pytest
from doctests import AnyOrderOfTerms, failures
from oracle import ROOT

import reliabdd as rb
from reliabdd.cli import main

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


@pytest.mark.slow
@pytest.mark.filterwarnings("error::reliabdd.ModelWarning")  # a warning that always comes is never read
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, beside_the_examples, capsys):
    text = page.read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)^```(\w+)", text)) <= {"pycon", "console", "sh"}
    examples = doctest.DocTestParser().get_doctest(re.sub(r"(?m)^```.*", "", text), {}, page.name, str(page), 0)
    assert failures(examples) == 0
    capsys.readouterr()
    for block in re.findall(r"(?s)```console\n(.*?)```", text):
        for command, expected in re.findall(r"(?ms)^\$ reliabdd (.*?)\n(.*?)(?=^\$ |\Z)", block):
            assert main(shlex.split(command)) == 0
            printed = capsys.readouterr()
            assert AnyOrderOfTerms().check_output(expected, printed.out, 0) and "Warning" not in printed.err
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code"), (
        "commit it with its outputs"
    )
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": path.parent}}).execute()
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))


def test_importing_loads_nothing_heavy_and_every_public_name_exists():
    program = "import sys, reliabdd; print(*{'numba', 'sympy', 'networkx', 'scipy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "\n"
    assert all(getattr(rb, name).__doc__ for name in rb.__all__)


@pytest.mark.parametrize(
    ("printed", "is_the_same"),
    [("-(1 + p)*q/3 + 2*p**2", True), ("2*p**2 + q*(p + 1)/3", False), ("2*p**3 - q*(p + 1)/3", False), ("2 p", False)],
)
def test_an_example_may_differ_only_in_the_order_of_its_terms(printed, is_the_same):
    assert AnyOrderOfTerms().check_output("2*p**2 - q*(p + 1)/3", printed, 0) == is_the_same
