"""The interruptions of a radially run feeder, one fault at a time.

A zone is what lies between devices, and is known by its first section. A fault trips a device at or above its zone. The
zone waits for the repair, and so do those below it that no tie feeds. All else is back after the switching time.
"""

from collections import defaultdict
from numbers import Real
from typing import Any, NamedTuple

from networkx.utils import UnionFind

from reliabdd.analysis.networks.supply import node_weights, power_unit
from reliabdd.errors import ModelError, warn
from reliabdd.model import questions
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.inputs.names import ByName, some
from reliabdd.model.inputs.written_times import in_time_unit
from reliabdd.model.laws.lifetimes import chance_parameter, parameter
from reliabdd.model.laws.time_units import WORDS, ratio
from reliabdd.model.networks.feeders import Section, radial
from reliabdd.model.networks.network import elements_of, node_labels
from reliabdd.numerics.quotients import quotient
from reliabdd.numerics.ties import for_ranking
from reliabdd.query.query import Query, resolve
from reliabdd.query.subject import Subject
from reliabdd.results.supply import Supply

_MISSING = Value("p", 1)
"""An open tie needs no value, since its faults interrupt no one."""


class _Fault(NamedTuple):
    name: Name
    zone: int
    rate: Any
    switching: Any
    """Its rate times the switching time."""
    waiting: Any
    """Its rate times the rest of the repair time."""


def switching_time(given: Any, unit: str | None) -> Any:
    return parameter(in_time_unit(given, unit, "switching time"), "switching time", zero=True)


def _faults(query: Query, sections: list[Section], zones: list[int], switching: Any) -> list[_Fault]:
    description = query.description
    elements, network = elements_of(description.root), description.root.detail
    if elements is None or description.groups or any(element.risks for element in elements):
        raise ModelError(
            "a feeder counts one fault in one place at a time, so it takes no risks, common causes or subsystems"
        )
    found: dict[Name, _Fault] = {}
    for section, zone in zip(sections, zones):
        places = (None if section.node is None else network.node_inputs[section.node], section.position)
        for name in (elements[i].component for i in places if i is not None and elements[i].component is not None):
            if (value := query.values[description.inventory.index[name]]) is _MISSING:
                raise ModelError(f"no value for component {name!r}: give p or q")
            if not ((rates := value.law.rates) and value.law.is_repaired):
                if value.law.never_fails:
                    continue
                raise ModelError(f"a feeder needs a failure rate and a repair time, but {name!r} has {value}")
            if name in found:
                raise ModelError(f"{name!r} is in several places, but a feeder counts one fault in one place at a time")
            repair = 1 / rates.repair
            brief = switching if is_symbolic(repair - switching) else min(switching, repair)
            found[name] = _Fault(name, zone, rates.failure, rates.failure * brief, rates.failure * (repair - brief))
    return list(found.values())


def _doubt_a_long_switching_time(given: Any, unit: str | None, faults: list[_Fault]) -> None:
    """A plain number was hardly meant in the rates' unit if it is over a day, or outlasts every repair."""
    if not (unit and faults and isinstance(given, Real) and given):
        return
    if float(given) * ratio(unit, "d") > 1 or all(fault.waiting == 0 for fault in faults):
        warn(f"the switching time {given} is in {WORDS[unit]}s, as the rates are: give its unit, as in '30 min'")


def _fed_by_ties(
    sections: list[Section], ties: list[tuple[int, int]], zones: list[int], above: dict[int, int]
) -> set[int]:
    """The zones that keep a route while the zone above them is cut out."""
    place = {section.node: i for i, section in enumerate(sections)}
    fed, linked, depth = set[int](), UnionFind(), defaultdict[int, int](int)
    for zone, upper in above.items():
        depth[zone] = depth[upper] + 1
    for pair in ties:
        high, low = sorted((zones[place[v]] for v in pair), key=depth.__getitem__)
        while low in above and high not in (low, above[low]):
            if above[low] == above.get(high):
                linked.union(high, low)
                break
            fed.add(low)
            high, low = sorted([high, above[low]], key=depth.__getitem__)
    return {zone for joined in linked.to_sets() if joined & fed for zone in joined} | fed


def feeder_supply(subject: Subject, t: Any, customers: Any, demand: Any, switching: Any, transfer: Any) -> Supply:
    query = resolve(subject, questions.FEEDER, fill=lambda _: _MISSING)
    description = query.description
    network, transfer = description.root.detail, chance_parameter(transfer, "probability of a transfer")
    if t is not None:
        raise ModelError("a feeder's indices are those of the long run: leave out t")
    sections, ties = radial(network)
    if dead := sorted(set(range(len(network.nodes))) - {section.node for section in sections}):
        raise ModelError(
            f"no source feeds {some(network.nodes[v] for v in dead)} while the ties are open: name it among the "
            "sources, or close a tie"
        )
    if network.directed and ties:
        warn("the open ties of a feeder are taken to carry supply both ways")
    zones: list[int] = []
    for i, section in enumerate(sections):
        zones.append(i if section.trips is not None or section.parent is None else zones[section.parent])
    above = {
        i: zones[section.parent] for i, section in enumerate(sections) if zones[i] == i and section.parent is not None
    }
    faults = _faults(query, sections, zones, switching_time(switching, description.time_unit))
    _doubt_a_long_switching_time(switching, description.time_unit, faults)
    fed = _fed_by_ties(sections, ties, zones, above)
    feeder = _Zones(sections, zones, above, {zone: 1 - transfer if zone in fed else 1 for zone in above})
    frequency, unavailability = feeder.interruptions(faults)
    columns = {"unavailability": unavailability, "frequency": frequency}
    columns["duration"] = list(map(quotient, unavailability, frequency))
    parts: dict[str, Any] = {}
    for key, given in {"customers": customers, "demand": demand}.items():
        if (weights := node_weights(network, given, key)) is not None:
            columns[key] = [0 if section.node is None else weights[section.node] for section in sections]
            often, long = feeder.harms(faults, columns[key])
            parts |= {"saifi": often, "saidi": long} if key == "customers" else {"energy": long}
    shares = {
        key: _ranked({x.name: quotient(y, total) for x, y in zip(faults, amounts)})
        for key, amounts in parts.items()
        for total in [sum(amounts)]
    }
    nodes = {i: network.nodes[section.node] for i, section in enumerate(sections) if section.node is not None}
    order = _ranked({i: unavailability[i] for i in nodes})
    table = {key: ByName[Any]((nodes[i], column[i]) for i in order) for key, column in columns.items()}
    named = {key: ByName[Any](column, subject.inventory.aliases) for key, column in shares.items()}
    return Supply(table, None, 0.0, node_labels(network), description.time_unit, power_unit(network, demand), named)


def _ranked(values: dict[Any, Any]) -> dict[Any, Any]:
    if any(map(is_symbolic, values.values())):
        return values
    return dict(sorted(values.items(), key=lambda pair: -for_ranking(pair[1])))


class _Zones(NamedTuple):
    sections: list[Section]
    of_section: list[int]
    above: dict[int, int]
    stranded: dict[int, Any]
    """The probability that a zone waits for a repair in the zone above it."""

    def interruptions(self, faults: list[_Fault]) -> tuple[list[Any], list[Any]]:
        """For each section's node, their frequency and their share of the time."""
        rate, brief, waiting, passed = (defaultdict[int, Any](int) for _ in range(4))
        for fault in faults:
            rate[fault.zone] += fault.rate
            brief[fault.zone] += fault.switching
            waiting[fault.zone] += fault.waiting
        for zone, upper in reversed(self.above.items()):  # what its device does not clear goes on up
            for rates in (rate, brief):
                rates[upper] += rates[zone] * (1 - self.sections[zone].trips)
                rates[zone] *= self.sections[zone].trips
        for zone, upper in self.above.items():
            rate[zone] += rate[upper]
            brief[zone] += brief[upper]
            passed[zone] = passed[upper] + waiting[upper] * self.stranded[zone]
        return [rate[x] for x in self.of_section], [brief[x] + waiting[x] + passed[x] for x in self.of_section]

    def harms(self, faults: list[_Fault], weights: list[Any]) -> tuple[list[Any], list[Any]]:
        """The same two for each fault, summed over the nodes with these weights."""
        below = defaultdict[int, Any](int)
        for zone, weight in zip(self.of_section, weights):
            below[zone] += weight
        waiting = below.copy()
        for zone, upper in reversed(self.above.items()):
            below[upper] += below[zone]
            waiting[upper] += below[zone] * self.stranded[zone]
        for zone, upper in self.above.items():  # from here on, what a fault in the zone is expected to cut off
            below[zone] = (trips := self.sections[zone].trips) * below[zone] + (1 - trips) * below[upper]
        return [x.rate * below[x.zone] for x in faults], [
            x.switching * below[x.zone] + x.waiting * waiting[x.zone] for x in faults
        ]
