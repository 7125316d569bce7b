"""A long call into FLINT hears no Ctrl-C and no limit. So it runs in a process of its own, which can be ended."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from reliabdd.runtime.budget import checkpoint

Result = TypeVar("Result")
_WORKER = (
    "import pickle, sys; call, *given = pickle.load(sys.stdin.buffer); pickle.dump(call(*given), sys.stdout.buffer)"
)
_SECONDS_BETWEEN_LOOKS = 0.05


def interruptibly(is_long: bool, function: Callable[..., Result], *arguments: Any) -> Result:
    """Give `function(*arguments)`, all of which must pickle. Starting the process takes about a tenth of a second."""
    if not is_long or not sys.executable or getattr(sys, "frozen", False):
        return function(*arguments)
    task = pickle.dumps((function, *arguments))
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with suppress(OSError), subprocess.Popen([sys.executable, "-c", _WORKER], env=environment, **pipes) as worker:
        try:
            worker.stdin.write(task)  # type: ignore[union-attr]
            while worker.returncode is None:
                checkpoint()
                with suppress(subprocess.TimeoutExpired):
                    answer = worker.communicate(timeout=_SECONDS_BETWEEN_LOOKS)[0]
        finally:
            worker.kill()
        if worker.returncode == 0:
            return pickle.loads(answer)
    return function(*arguments)  # Where no process can run, the call is made here, and any error is its own.
