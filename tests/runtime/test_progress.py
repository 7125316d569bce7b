"""Long work shows its progress, and can be stopped."""

import io
import signal
import subprocess
import sys

import pytest

import reliabdd as rb
from reliabdd.runtime import progress


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_only(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    rb.catalog.grid(6).reliability(0.9)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", stream)
    rb.catalog.grid(6).reliability(0.9)
    assert "Building the diagram" in stream.getvalue() if terminal else stream.getvalue() == ""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_stops_a_build():
    program = (
        "import os, signal, threading, reliabdd as rb\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "rb.catalog.grid(8).size\n"
        "threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()\n"
        "rb.catalog.grid(15).reliability(0.9)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.returncode == -signal.SIGINT and "KeyboardInterrupt" in done.stderr


@pytest.mark.slow
def test_a_notebook_shows_progress_as_a_bar():
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    code = "from reliabdd.runtime import progress\nprogress.QUIET_SECONDS = 0\nprogress.Progress('Working').update(0.5)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbclient.NotebookClient(notebook, timeout=120).execute()
    assert '<progress value="0.500">' in notebook.cells[0].outputs[0].data["text/html"]
