"""Memory budgets."""

import subprocess
import sys

import networkx as nx
import pytest
from oracle import close

import reliabdd as rb


@pytest.mark.slow
def test_one_budget_holds_for_all_modules():
    grids = [rb.from_graph(nx.relabel_nodes(nx.grid_2d_graph(8, 8 + k), lambda v, k=k: (k, *v))) for k in range(10)]
    system = rb.series(*grids, memory="4MB")
    assert system.reliability(0.9) == close(rb.series(*grids).reliability(0.9))
    with pytest.raises(rb.TooLargeError):
        system.birnbaum(0.9)
    assert rb.series(grids[-1], memory="4MB").size > 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
def test_the_default_budget_heeds_a_limit_on_the_address_space():
    program = (
        "import resource, psutil, reliabdd as rb; rb.catalog.grid(6).birnbaum(0.9)\n"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 500_000_000,) * 2)\n"
        "try: rb.catalog.grid(13).birnbaum(0.9)\nexcept rb.TooLargeError: print('refused')"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "refused\n"


def test_a_refusal_names_the_users_budget_and_no_remedy_that_lacks_the_measure():
    with pytest.raises(rb.TooLargeError, match="20 MB") as caught:
        rb.catalog.grid(7, memory="20MB").importance(0.9)["fussell_vesely"]
    assert "bounds()" not in str(caught.value)
