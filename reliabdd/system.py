"""`System`: a thin front. Each method resolves the values and calls one function."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, overload

from reliabdd import methods
from reliabdd.aliases import (
    Answer,
    DdFunction,
    DdManager,
    Expression,
    FilePath,
    Floats,
    MethodOptions,
    Name,
    Numbers,
    PlainValues,
    Seed,
    Time,
    Values,
)
from reliabdd.analysis import polynomials, probability
from reliabdd.analysis.certified import certified_bounds
from reliabdd.analysis.compiled import Compiled
from reliabdd.analysis.dominance import dominance
from reliabdd.analysis.families import MinimalSets
from reliabdd.analysis.lifetime import SystemLifetime
from reliabdd.analysis.measures.registry import Measures
from reliabdd.analysis.redundancy import redundancy
from reliabdd.analysis.sampling import propagate
from reliabdd.arguments import positive_number, whole_number
from reliabdd.compile.interchange import function_of
from reliabdd.errors import ModelError
from reliabdd.methods.truth import working_states
from reliabdd.model.assignment import Assignment, assign, complete, overridden
from reliabdd.model.description import Description
from reliabdd.model.identifiers import unique_texts, words_of
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.names import ByName, checked_name, name_list
from reliabdd.model.records import from_record, to_record
from reliabdd.model.structure import FAILS, WORKS, Node, leaf, negation, replace_components
from reliabdd.old_pickles import moved_names
from reliabdd.results.bounds import Bounds
from reliabdd.results.checks import CrossCheck
from reliabdd.results.dominance import Dominance
from reliabdd.results.estimates import Estimate
from reliabdd.results.families import Family
from reliabdd.results.importance import Importance
from reliabdd.results.products import DisjointProducts
from reliabdd.results.reductions import Reduction
from reliabdd.results.summary import summary
from reliabdd.results.uncertainty import Uncertainty
from reliabdd.runtime.pickling import pickled


class System:
    """An immutable structure function over independent components.

    Make one with `from_graph`, `from_paths`, `series`, `load` and their kin. Wherever a method takes `p`,
    `q=` may stand instead, and `t=` goes with lifetimes. `p` is one value for all components, or a mapping
    that overrides stored values. Floats, arrays, fractions and SymPy values each give their own kind.

    >>> bridge = rb.from_paths([{1, 4}, {2, 3}, {1, 5, 3}, {2, 5, 4}])
    >>> bridge.polynomial()
    2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
    >>> bridge.reliability(Fraction(9, 10))
    Fraction(12231, 12500)
    """

    def __init__(self, description: Description, compiled: Compiled | None = None) -> None:
        if not isinstance(description, Description):
            raise ModelError("make a System with from_graph, from_paths, series, load or their kin")
        self._description = description
        self._inventory = description.inventory
        self._compiled = compiled or Compiled(description)

    @property
    def components(self) -> tuple[Name, ...]:
        """The names of all components, those that cannot matter included."""
        return self._inventory.names

    @property
    def symbols(self) -> Mapping[Name, Expression]:
        """The SymPy symbol that stands for each component's reliability in `expression`."""
        return self._inventory.by_name(self._symbols)

    @property
    def size(self) -> int:
        """The number of nodes in the diagrams of all modules, terminals aside."""
        return self._compiled.tree.size()

    @property
    def order(self) -> list[Name]:
        """The components in the order of the diagram's variables."""
        if not isinstance(self._description.order, str):
            return list(self._description.order)
        return [self.components[i] for i in self._compiled.tree.order()]

    def works(self, failed: Iterable[Name] = ()) -> bool:
        """Whether the system works when just these components have failed."""
        states = [1] * len(self.components)
        for name in name_list(failed, "failed"):
            states[self._inventory.position(name)] = 0
        return bool(working_states(self._description.root, self._inventory.index, states, 1))

    @overload
    def reliability(
        self,
        p: PlainValues | None = ...,
        *,
        q: PlainValues | None = ...,
        t: float | None = ...,
        **how: Unpack[MethodOptions],
    ) -> float: ...
    @overload
    def reliability(
        self, p: Fraction | None = ..., *, q: Fraction | None = ..., **how: Unpack[MethodOptions]
    ) -> Fraction: ...
    @overload
    def reliability(
        self, p: Floats | None = ..., *, q: Floats | None = ..., **how: Unpack[MethodOptions]
    ) -> Floats: ...
    @overload
    def reliability(
        self, p: Values | None = ..., *, q: Values | None = ..., t: Floats, **how: Unpack[MethodOptions]
    ) -> Floats: ...
    @overload
    def reliability(
        self, p: Values | None = ..., *, q: Values | None = ..., t: Time | None = ..., **how: Unpack[MethodOptions]
    ) -> Answer: ...
    def reliability(
        self,
        p: Values | None = None,
        *,
        q: Values | None = None,
        t: Time | None = None,
        method: str = "bdd",
        seconds: float | None = None,
    ) -> Answer:
        """The probability that the system works.

        `method` is "bdd", or one of the independent "scm", "factoring", "polygon", "sdp" and "enumeration",
        which give up after `seconds`.
        """
        values = assign(self._inventory, p, q, t)
        return values.shaped(self._probability(values, method, seconds)[0])

    @overload
    def unreliability(
        self,
        p: PlainValues | None = ...,
        *,
        q: PlainValues | None = ...,
        t: float | None = ...,
        **how: Unpack[MethodOptions],
    ) -> float: ...
    @overload
    def unreliability(
        self, p: Fraction | None = ..., *, q: Fraction | None = ..., **how: Unpack[MethodOptions]
    ) -> Fraction: ...
    @overload
    def unreliability(
        self, p: Floats | None = ..., *, q: Floats | None = ..., **how: Unpack[MethodOptions]
    ) -> Floats: ...
    @overload
    def unreliability(
        self, p: Values | None = ..., *, q: Values | None = ..., t: Floats, **how: Unpack[MethodOptions]
    ) -> Floats: ...
    @overload
    def unreliability(
        self, p: Values | None = ..., *, q: Values | None = ..., t: Time | None = ..., **how: Unpack[MethodOptions]
    ) -> Answer: ...
    def unreliability(
        self,
        p: Values | None = None,
        *,
        q: Values | None = None,
        t: Time | None = None,
        method: str = "bdd",
        seconds: float | None = None,
    ) -> Answer:
        """The probability that the system has failed, to full relative precision.

        >>> f"{rb.parallel('a', 'b').unreliability(q=1e-9):.15g}"
        '1e-18'
        """
        values = assign(self._inventory, p, q, t)
        return values.shaped(self._probability(values, method, seconds)[1])

    def polynomial(self, form: str = "expanded") -> Expression:
        """R in a common `p`, "expanded" or in the "bernstein" basis; or with "failure", Q in a common `q`."""
        return polynomials.polynomial(self._compiled.tree, form)

    def expression(self) -> Expression:
        """R as the expanded multilinear polynomial in `symbols`."""
        return probability.expression(self._compiled.tree, self._symbols)

    def path_counts(self) -> list[int]:
        """N_0 … N_n: how many states with k working components leave the system working."""
        return polynomials.path_counts(self._compiled.tree)

    def signature(self) -> list[Fraction]:
        """s_1 … s_n: the chance that the k-th failure, in random order, stops the system (Samaniego)."""
        return polynomials.signature(self._compiled.coherent_tree("the signature"))

    def survival_signature(self, types: Iterable[Iterable[Name]]) -> dict[tuple[int, ...], Fraction]:
        """The chance of working, for each count of working components in each group of `types`."""
        return polynomials.survival_signature(self._compiled.tree, self._inventory, types)

    @overload
    def birnbaum(
        self, p: PlainValues | None = ..., *, q: PlainValues | None = ..., t: float | None = ..., method: str = ...
    ) -> ByName[float]: ...
    @overload
    def birnbaum(
        self, p: Values | None = ..., *, q: Values | None = ..., t: Time | None = ..., method: str = ...
    ) -> Mapping[Name, Answer]: ...
    def birnbaum(
        self, p: Values | None = None, *, q: Values | None = None, t: Time | None = None, method: str = "bdd"
    ) -> Mapping[Name, Answer]:
        """∂R/∂p of every component. `method="paths"` takes it from the minimal paths, as a check."""
        values = assign(self._inventory, p, q, t)
        if method not in ("bdd", "paths"):
            raise ModelError(f"unknown method {method!r}: choose 'bdd' or 'paths'")
        if method == "paths":
            return self._inventory.by_name(map(values.shaped, methods.birnbaum_from_paths(self._description, values)))
        return self._inventory.by_name(map(values.shaped, probability.gradient(self._compiled.tree, values)))

    def importance(self, p: Values | None = None, *, q: Values | None = None, t: Time | None = None) -> Importance:
        """A ranked table of importance measures.

        >>> rb.series("pump", rb.parallel("a", "b")).importance(0.9).ranking
        ['pump', 'a', 'b']
        """
        return Importance(Measures(self._description, self._compiled, assign(self._inventory, p, q, t)))

    def redundancy(
        self, m: int, p: Values | None = None, *, q: Values | None = None, t: Time | None = None
    ) -> ByName[Answer]:
        """For each component, the system's reliability with that component in `m`-fold parallel."""
        values = assign(self._inventory, p, q, t)
        found = redundancy(self._compiled.tree, values, whole_number(m, "m", 1))
        return self._inventory.by_name(map(values.shaped, found))

    def minimal_paths(self) -> Family:
        """The least sets of components whose working keeps the system working, as a lazy family."""
        return Family(MinimalSets(self._description, self._compiled, cuts=False))

    def minimal_cuts(self) -> Family:
        """The least sets of components whose failure stops the system, as a lazy family."""
        return Family(MinimalSets(self._description, self._compiled, cuts=True))

    def disjoint_products(self) -> DisjointProducts:
        """R as a sum of disjoint products, made from the minimal paths."""
        return methods.disjoint_products(self._description, self._symbols)

    def bounds(
        self,
        p: Values | None = None,
        *,
        q: Values | None = None,
        t: Time | None = None,
        method: str = "diagram",
        tolerance: float | None = None,
        order: int = 2,
    ) -> Bounds:
        """Certain lower and upper bounds on the reliability.

        "diagram" works for a network of any width, and narrows the interval until its width, relative to
        the smaller of R and Q, is within `tolerance`; without one, for a few seconds. "esary-proschan" and
        "bonferroni", of the given `order`, come from the minimal paths and cuts.
        """
        values = assign(self._inventory, p, q, t)
        if method != "diagram":
            return methods.classical_bounds(self._description, values, method, whole_number(order, "order", 1))
        tolerance = None if tolerance is None else positive_number(tolerance, "tolerance")
        return certified_bounds(self._compiled.tree, values, tolerance)

    def simulate(
        self,
        p: Values | None = None,
        *,
        q: Values | None = None,
        t: Time | None = None,
        samples: int,
        seed: Seed = None,
        confidence: float = 0.95,
        executor: Executor | None = None,
    ) -> Estimate:
        """A Monte Carlo estimate, with an exact binomial confidence interval."""
        values = assign(self._inventory, p, q, t)
        return methods.simulate(self._description, values, samples, seed, confidence, executor)

    def cross_check(
        self, p: Values | None = None, *, q: Values | None = None, t: Time | None = None, seconds: float | None = None
    ) -> CrossCheck:
        """The diagram's value beside that of every independent method that finishes within `seconds`.

        By default factoring has a minute, and each of the others five seconds.

        >>> rb.catalog.bridge().cross_check(0.9).agree
        True
        """
        values = assign(self._inventory, p, q, t)
        return methods.cross_check(self._description, values, lambda: self._probability(values), seconds)

    def reduce(
        self, p: Values | None = None, *, q: Values | None = None, t: Time | None = None, method: str = "scm"
    ) -> Reduction:
        """The steps by which "scm", "polygon" or "factoring" reduces the system, and what is left."""
        found = methods.reduce(self._description, assign(self._inventory, p, q, t), method)
        return replace(found, remainder=System(found.remainder)) if isinstance(found.remainder, Description) else found

    def mttf(self, p: Values | None = None, *, q: Values | None = None) -> float | Fraction | Expression:
        """The mean time to failure: exact for exponentials with rational or symbolic rates.

        >>> rb.catalog.bridge().mttf(rb.exponential(sympy.Symbol("lambda")))
        49/(60*lambda)
        """
        return self._lifetime(p, q, "mttf").mttf()

    def hazard(self, p: Values | None = None, t: Time | None = None, *, q: Values | None = None) -> Answer:
        """The system's failure rate, -R'(t) / R(t)."""
        return self._lifetime(p, q, "hazard").hazard(t)

    def time_to(
        self, reliability: Numbers | Fraction, p: Values | None = None, *, q: Values | None = None
    ) -> float | Floats:
        """The time at which R(t) falls to `reliability`; infinite if it never does."""
        return self._lifetime(p, q, "time_to").time_to(reliability)

    def dominant(self, p: Values | None = None, *, q: Values | None = None) -> Dominance:
        """For Weibull lifetimes: how R(t) decays in the long run, and which components decide that."""
        return dominance(self._compiled.coherent_tree("dominant"), self.components, complete(self._inventory, p, q))

    def uncertainty(
        self,
        p: Values | None = None,
        *,
        q: Values | None = None,
        t: Time | None = None,
        samples: int,
        seed: Seed = None,
        executor: Executor | None = None,
    ) -> Uncertainty:
        """The spread of R, where frozen `scipy.stats` distributions describe the probabilities themselves."""
        values = complete(self._inventory, p, q)
        return propagate(self._compiled.tree, self.components, values, t, samples, seed, executor)

    def with_values(self, p: Values | None = None, *, q: Values | None = None) -> System:
        """The same structure, with these values stored."""
        values = overridden(self._inventory, p, q)
        inventory = Inventory(entry._replace(value=value) for entry, value in zip(self._inventory.entries, values))
        return System(replace(self._description, inventory=inventory), self._compiled)

    def substitute(self, parts: Mapping[Any, Part]) -> System:
        """This system as a template: each named component becomes a name, a system, True or False.

        >>> rb.series("a", "b").substitute({"b": rb.parallel("x", "y")}).components
        ('a', 'x', 'y')
        """
        if not isinstance(parts, Mapping):
            raise ModelError(f"substitute needs a mapping from components to parts, not {parts!r:.60}")
        new = {position: as_part(part) for position, part in self._inventory.positions(parts).items()}
        index = self._inventory.index
        root = replace_components(
            self._description.root,
            lambda node: new[index[node.detail]][0] if index[node.detail] in new else node,
        )
        inventory = Inventory(new[i][1] if i in new else entry for i, entry in enumerate(self._inventory.entries))
        order = self._description.order
        return System(
            Description(root, inventory, order if isinstance(order, str) else "auto", self._description.memory)
        )

    def to_dd(self, manager: DdManager | None = None) -> DdFunction:
        """The structure function as a `dd` function, true when the system works; names become text."""
        return function_of(self._compiled.single, unique_texts(self.components, str), manager)

    def save(self, path: FilePath) -> None:
        """Write the system, atomically, in the format of the extension. Only ".json" holds every system."""
        from reliabdd.io.saving import write

        write(self._description, path)

    def __and__(self, other: Part) -> System:
        return System(combined(Node("and"), [self, other]))

    def __rand__(self, other: Part) -> System:
        return System(combined(Node("and"), [other, self]))

    def __or__(self, other: Part) -> System:
        return System(combined(Node("or"), [self, other]))

    def __ror__(self, other: Part) -> System:
        return System(combined(Node("or"), [other, self]))

    def __invert__(self) -> System:
        return System(replace(self._description, root=negation(self._description.root)))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("System", **to_record(self._description))

    def __repr__(self) -> str:
        return f"<System: {summary(self._description).title}>"

    def _repr_html_(self) -> str:
        return summary(self._description).html()

    @cached_property
    def _symbols(self) -> list[Any]:
        import sympy

        return list(map(sympy.Symbol, unique_texts(self.components, lambda name: f"p_{words_of(name) or 'x'}")))

    def _probability(self, values: Assignment, method: str = "bdd", seconds: float | None = None) -> tuple[Any, Any]:
        if method == "bdd":
            return probability.probability(self._compiled.tree, values)
        return methods.probability(self._description, values, method, seconds)

    def _lifetime(self, p: Any, q: Any, purpose: str) -> SystemLifetime:
        return SystemLifetime(
            self._compiled.coherent_tree(purpose), self.components, complete(self._inventory, p, q), purpose
        )


Part: TypeAlias = Name | System
"""A component's name, a system, True or False."""


def system_from_record(**record: Any) -> System:
    return System(from_record(**record))


def as_part(part: Any) -> tuple[Node, Entry | Inventory]:
    """The structure and the components of a name, a system, True or False."""
    if isinstance(part, System):
        return part._description.root, part._inventory
    if isinstance(part, bool):
        return WORKS if part else FAILS, Inventory(())
    if isinstance(part, list | set) or hasattr(part, "__next__"):
        raise ModelError(f"a part is a name or a System, not a {type(part).__name__}: unpack it, as in series(*parts)")
    if hasattr(part, "is_multigraph"):
        raise ModelError("a part is a name or a System, not a graph: use from_graph first")
    return leaf(checked_name(part)), Entry(part)


def combined(gate: Node, parts: Iterable[Any]) -> Description:
    """A gate like `gate`, over these parts, under the smallest memory budget that any of them has."""
    listed = list(parts)
    pairs = list(map(as_part, listed))
    budgets = [part._description.memory for part in listed if isinstance(part, System) and part._description.memory]
    root = Node(gate.kind, [node for node, _ in pairs], gate.detail)
    return Description(root, Inventory([entry for _, entry in pairs]), "auto", min(budgets, default=None))


if not TYPE_CHECKING:
    __getattr__ = moved_names(__name__)
