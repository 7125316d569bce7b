"""Helper threads."""

import os
import signal
import sys
import threading
import time

import pytest

from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.tasks import run_on_threads


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_an_interrupt_ends_the_helper_threads(request):
    ended, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def endless(number):
        if number == 0:
            threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            for _ in range(3000):
                checkpoint()
                time.sleep(0.01)
        except BaseException:
            ended.append(number)
            raise

    with pytest.raises(KeyboardInterrupt):
        run_on_threads(endless, [0, 1], 2, "Waiting")
    assert sorted(ended) == [0, 1]
