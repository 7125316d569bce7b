"""What every module can do. Passes call these methods, and never ask what kind of module they have."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from reliabdd.engine.diagram.layers import Diagram
from reliabdd.engine.modules.set_families import SetFamily
from reliabdd.model.logic.structure import Node
from reliabdd.numerics.rings import Ring, T
from reliabdd.numerics.series import TruncatedSeries


class Enclosure(NamedTuple):
    """The probability known to work, known to fail, and dropped unexamined."""

    works: float
    fails: float
    dropped: float = 0.0
    rounding: float = 0.0
    """A bound on the relative rounding error of each of the three."""
    limited: bool = False
    """Whether the memory budget, and not the threshold, decided what was dropped."""
    work: int = 0
    """The states visited, weighted by their length."""


class CutOff(Protocol):
    """A way to floats for a module that is too wide for a quick exact answer. It leaves out a known weight."""

    @property
    def exact_work(self) -> float:
        """About the work of an exact answer, counted as in an `Enclosure`; infinite if that is out of reach."""

    @property
    def most_work(self) -> float:
        """The work that one answer is worth."""

    def enclosure(self, works: list[float], fails: list[float], threshold: float, most_work: float) -> Enclosure:
        """Without what is lighter than `threshold`. It raises a `TooLargeError` past `most_work`."""

    def linearised(
        self, works: list[float], fails: list[float], threshold: float
    ) -> tuple[Enclosure, Sequence[float], Sequence[float]]:
        """Also dR/dp of every input, and a bound on the absolute error of each."""


class Numbers(Protocol):
    """R and its derivatives. Floats and residues have tuned paths, and every other arithmetic is a `Ring`."""

    def probability(self, works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
        """(R, Q) from floats or flat arrays. The smaller has full relative precision."""

    def derivatives(self, works: list[Any], fails: list[Any]) -> Sequence[Any]:
        """dR/dp of every input, likewise."""

    def derivative_noise(self) -> float:
        """The error of a derivative, relative to the smaller of R and Q; 0 if each keeps its own digits."""
        return 0.0

    def conditionals(self, works: list[Any], fails: list[Any], places: list[int], up: bool) -> list[tuple[Any, Any]]:
        """(R, Q) with each of these inputs in turn certain to be up, or down."""
        return [
            self.probability([*works[:i], float(up), *works[i + 1 :]], [*fails[:i], float(not up), *fails[i + 1 :]])
            for i in places
        ]

    def residues(self, works: list[np.ndarray], prime: int) -> np.ndarray:
        """R modulo `prime`, at many points."""

    def in_ring(self, works: Sequence[T], ring: Ring[T]) -> T: ...

    def derivatives_in_ring(self, works: Sequence[T], ring: Ring[T]) -> Sequence[T]: ...

    def in_series(self, works: Sequence[Any], ring: TruncatedSeries) -> Any:
        """Like `in_ring`. It may leave out the states whose order is beyond the last power."""
        return self.in_ring(works, ring)

    def size(self) -> int:
        """The nodes that it adds to `System.size`."""

    def nodes_visited(self) -> int:
        """The diagram nodes that one exact pass visits; 0 for a closed formula."""


class Bounded(Numbers, Protocol):
    """Floats that leave out a known weight. By default a module leaves out nothing."""

    @property
    def trend(self) -> Literal[1, 0, -1]:
        """1 if it plainly rises with every input, -1 if it plainly falls, and otherwise 0."""
        return 0

    def enclosure(self, works: list[float], fails: list[float], threshold: float) -> Enclosure:
        """(R, Q) for one value of each input. It may drop states lighter than `threshold`."""
        return Enclosure(*self.probability(works, fails))

    def second_opinion(self, works: list[float], fails: list[float], threshold: float) -> Enclosure | None:
        """An enclosure by an engine that `probability` does not use, if the module has one."""
        return None

    def cut_off(self) -> CutOff | None:
        """None if `probability` and `derivatives` are the way to go."""
        return None


class Sets(Protocol):
    """Which inputs make it work. The least costs and the minimal sets are for monotone modules only."""

    def is_monotone(self) -> bool:
        """Whether no input's failure can make it work. Unlike `trend`, this may take long."""

    def input_order(self) -> Sequence[int]:
        """Its inputs in the order of its variables."""

    def diagram(self) -> Diagram: ...

    def structure(self, inputs: Sequence[Node]) -> Node:
        """The function as gates over these inputs."""

    def least_cost(self, costs: Sequence[float], join: np.ufunc) -> float:
        """The least cost of inputs that make it work; `join` combines costs."""

    def least_costs_through(self, costs: Sequence[float]) -> Sequence[float]:
        """For each input, the least sum of costs over the paths that hold it."""

    def minimal_sets(self, cuts: bool) -> SetFamily:
        """Its minimal paths or cuts, as sets of its inputs."""


class Module(Bounded, Sets, Protocol):
    """A Boolean function of independent inputs. It does not know what feeds them, so a tree may use it twice.

    `works`, `fails` and `costs` have one entry for each input. What it cannot serve, it refuses with an `Error`.
    """

    def prepared(self) -> "Module":
        """The same function with all built that many passes will need, and nothing that does not pickle."""
