"""Many systems from one network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from itertools import combinations, permutations
from typing import Any, Unpack

from reliabdd.analysis.networks.all_pairs import Job, by_blocks, reliabilities
from reliabdd.api.constructors import from_graph
from reliabdd.api.system import System
from reliabdd.errors import ModelError
from reliabdd.model import questions
from reliabdd.model.inputs.aliases import Answer, FailureOptions, FilePath, Graph, Name, NetworkXGraph, Time, Values
from reliabdd.model.inputs.names import ByName, name_list
from reliabdd.query.query import resolve
from reliabdd.query.subject import subject_of, with_t_as_text
from reliabdd.results.derivatives import Listing
from reliabdd.runtime.files import checked_path
from reliabdd.runtime.tasks import run_tasks

_MOST_TASKS = 256


def outputs(
    G: Graph | System, sources: Iterable[Name], targets: Iterable[Name], **options: Unpack[FailureOptions]
) -> dict[Name, System]:
    """One system for each output of a network, all over the same components.

    The systems share components, so combine them with `&` and `|`, and never by multiplying their reliabilities.

    Parameters
    ----------
    G : NetworkX graph, or a network from `load`
        As in `from_graph`.
    sources : list of nodes
        The inputs.
    targets : list of nodes
        The outputs.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    dict
        From each target to the `System` that works while some source reaches it.

    References
    ----------
    .. [1] Howeidi and Hassan, Journal of Management and Engineering Sciences (2026).

    Examples
    --------
    >>> import networkx as nx
    >>> import reliabdd as rb
    >>> fed = rb.outputs(nx.DiGraph([("in", "x"), ("x", "a"), ("x", "b")]), ["in"], ["a", "b"])
    >>> (fed["a"] & fed["b"]).polynomial()
    p**3
    """
    starts = name_list(sources, "sources")
    if not starts:
        raise ModelError("the list of sources is empty")
    return ByName((end, from_graph(G, [end], sources=starts, **options)) for end in name_list(targets, "targets"))


@with_t_as_text
def all_pairs(
    G: Graph | System, p: Values | None = None, t: Time | None = None, *, q: Values | None = None,
    executor: Executor | None = None, **options: Unpack[FailureOptions],
) -> Listing[Answer]:  # fmt: skip
    """The probability of being connected, for every pair of nodes.

    Parameters
    ----------
    G : NetworkX graph, or a network from `load`
        As in `from_graph`.
    p, t, q : optional
        The reliabilities or lifetimes, the mission time, or the failure probabilities, as in `System.reliability`.
    executor : concurrent.futures.Executor, optional
        Runs the work in parts. It does not change the result.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    Listing
        A dict from each pair to its reliability. An undirected pair is listed once, and found in either order.

    Examples
    --------
    >>> import networkx as nx
    >>> import reliabdd as rb
    >>> rb.all_pairs(nx.path_graph(3), 0.5)
    {(0, 1): 0.5, (0, 2): 0.25, (1, 2): 0.5}
    """
    if "terminals" in options or "sources" in options:
        raise ModelError("all_pairs takes no terminals and no sources")
    nodes: Any = subject_of(G).asked(questions.ALL_PAIRS).description.root.detail.nodes if isinstance(G, System) else G
    system = from_graph(G, list(nodes)[:1] if isinstance(nodes, Iterable) else None, **options)
    query = resolve(subject_of(system), questions.ALL_PAIRS, p, q, t)
    subject, values = query.subject, query.assignment(t)
    network = subject.description.root.detail
    pairs = list((permutations if network.directed else combinations)(nodes, 2))

    def solve(jobs: list[Job]) -> list[Any]:
        size = max(1, math.ceil(len(jobs) / _MOST_TASKS))
        tasks = [jobs[start : start + size] for start in range(0, len(jobs), size)]
        found = run_tasks(partial(reliabilities, subject.description, values), tasks, executor, "All pairs")
        return [value for batch in found for value in batch]

    found = by_blocks(subject.description, values, solve)
    number = {node: v for v, node in enumerate(network.nodes)}
    aliases: dict[Any, Any] = {} if network.directed else {pair[::-1]: pair for pair in pairs}
    items = (((u, v), values.shaped(found[number[u], number[v]])) for u, v in pairs)
    return Listing(items, aliases, ("pair", "reliability"))


def load_graphs(path: FilePath) -> Iterator[NetworkXGraph]:
    r"""Read the graphs of a graph6 or sparse6 file one at a time, so that the file may have any length.

    Parameters
    ----------
    path : str or path
        A file with one graph on each line, as nauty's `geng` writes it.

    Returns
    -------
    iterator of NetworkX graphs
        A stream for `most_reliable`, which also takes the path itself. Nodes are numbered from 0.

    Examples
    --------
    >>> import reliabdd as rb
    >>> from pathlib import Path
    >>> _ = Path("four.g6").write_text("CN\nC]\n")
    >>> [graph.size() for graph in rb.load_graphs("four.g6")]
    [4, 4]
    >>> rb.most_reliable("four.g6").uniform
    [1]
    """
    from reliabdd.io.graphs.graph6 import stream

    return stream(checked_path(path))
