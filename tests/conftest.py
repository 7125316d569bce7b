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
