import sys

import pytest


@pytest.fixture(params=["cudd", "autoref"])
def dd_backend(request, monkeypatch):
    """Runs a test with CUDD, and as if `dd` had been installed without it."""
    import dd

    if request.param == "cudd":
        pytest.importorskip("dd.cudd")
    else:
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
        monkeypatch.delattr(dd, "cudd", raising=False)
    return request.param


@pytest.fixture(autouse=True)
def no_figures_left_open():
    """Matplotlib warns from the twentieth, so a test would depend on those before it."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
