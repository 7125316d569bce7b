"""A progress bar for long work: drawn in a terminal or a notebook, silent anywhere else."""

import html
import sys
import threading
import time
from typing import Any, Self

from reliabdd.runtime.budget import checkpoint

QUIET_SECONDS = 1.5
_REDRAW_SECONDS = 0.2


class Progress:
    """A context in which `update(share)` draws a bar, once the work has lasted a while."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._due = time.monotonic() + QUIET_SECONDS
        self._bar: _TerminalBar | _NotebookBar | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def update(self, share: float | None, done: int = 0) -> None:
        """Where the whole is unknown, the share is None, and the bar tells how many items are `done`."""
        checkpoint()
        now = time.monotonic()
        if now < self._due:
            return
        self._bar = self._bar or _open_bar()
        if self._bar is None:
            self._due = float("inf")
        else:
            self._due = now + _REDRAW_SECONDS
            self._bar.draw(share and min(share, 1.0), f"{self._title}: {done:,} done" if share is None else self._title)


class _TerminalBar:
    def __init__(self) -> None:
        from rich import console, progress

        self._display = progress.Progress(console=console.Console(stderr=True), transient=True, redirect_stdout=False)
        self._task = self._display.add_task("", total=None)
        self._display.start()

    def draw(self, share: float | None, title: str) -> None:
        self._display.update(self._task, total=None if share is None else 1.0, completed=share, description=title)

    def close(self) -> None:
        self._display.stop()


class _NotebookBar:
    def __init__(self) -> None:
        from IPython.display import display

        self._handle: Any = display({"text/plain": ""}, raw=True, display_id=True)

    def draw(self, share: float | None, title: str) -> None:
        bar = "<progress></progress>" if share is None else f'<progress value="{share:.3f}"></progress> {share:.0%}'
        self._handle.update({"text/html": f"{html.escape(title)} {bar}"}, raw=True)

    def close(self) -> None:
        self._handle.update({"text/plain": ""}, raw=True)


def _open_bar() -> _TerminalBar | _NotebookBar | None:
    if threading.current_thread() is not threading.main_thread():
        return None
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _NotebookBar()
    if sys.stderr is not None and sys.stderr.isatty():
        return _TerminalBar()
    return None
