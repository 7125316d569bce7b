"""A voted group of like channels, as in IEC 61508-6, and the standard's first-order figures for one."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from reliabdd.errors import ModelError, warn
from reliabdd.model.components.cause_groups import Group, tested_together
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import flag, is_symbolic, whole_number
from reliabdd.model.laws.lifetimes import exponential, parameter
from reliabdd.model.laws.repair import proof_tested, repairable
from reliabdd.model.logic.structure import Node, bottom_up, leaf

_MOST_CHANNELS = 1000
_MODES = ("DU", "DU partial", "DU untested", "DD")


def _share(given: Any, what: str, most: Any = 1) -> Any:
    share = parameter(given, what, zero=True)
    if not is_symbolic(share - most) and share > most:
        raise ModelError(f"the {what} is {share}, but must be a share from 0 to {most}")
    return share


def voted_group(
    k: Any, n: Any, name: Any, du: Any, interval: Any, dd: Any = 0, mttr: Any = 0, beta: Any = 0, beta_d: Any = 0,
    coverage: Any = 1, overhaul: Any = None, partial: Any = None, staggered: Any = False,
) -> Description:  # fmt: skip
    """Each way in which a channel fails is a component, and so is each common cause. Together they are one group."""
    if not whole_number(k, "k", 1) <= whole_number(n, "n", 1) <= _MOST_CHANNELS:
        raise ModelError(f"{k} of {n} channels must work, but k must not exceed n, nor n {_MOST_CHANNELS:,}")
    if not isinstance(name, str) or not name:
        raise ModelError(f"the name of a voted group must be text, not {name!r:.60}")
    if partial is not None and not (isinstance(partial, tuple | list) and len(partial) == 2):
        raise ModelError(f"partial must be a pair (interval, share), not {partial!r:.60}")
    du, dd, mttr = (parameter(x, what, zero=True) for x, what in ((du, "rate du"), (dd, "rate dd"), (mttr, "mttr")))
    interval, beta, beta_d = parameter(interval, "test interval"), _share(beta, "beta"), _share(beta_d, "beta_d")
    coverage, is_staggered = _share(coverage, "coverage"), flag(staggered, "staggered")
    sooner, early = (
        (parameter(partial[0], "partial interval"), _share(partial[1], "partial share", coverage))
        if partial
        else (interval, 0)
    )
    later = None if overhaul is None else parameter(overhaul, "time between overhauls")
    if dd != 0 and mttr == 0:
        warn(f"{name!r} has no mttr, so its detected failures cause no downtime, and are left out")

    @cache  # Channels that share a law are evaluated once.
    def law(mode: str, rate: Any, channel: int) -> Any:
        if mode == "DD":
            return repairable(rate, mttr=mttr)
        each = {"DU": interval, "DU partial": sooner, "DU untested": later}[mode]
        first = each * channel / n if is_staggered and mode == "DU" else each
        return exponential(rate) if each is None else proof_tested(rate, each, first_test=first, repair_time=mttr)

    rates = {"DU": du * (coverage - early), "DU partial": du * early, "DU untested": du * (1 - coverage)}
    rates = {mode: rate for mode, rate in (rates | {"DD": dd if mttr != 0 else 0}).items() if rate != 0} or {"DU": du}
    channels, entries, joints = [list[Name]() for _ in range(n)], list[Entry](), dict[Name, tuple[Name, ...]]()
    for mode, rate in rates.items():
        common, names = beta_d if mode == "DD" else beta, [f"{name} {mode} channel {i + 1}" for i in range(n)]
        entries += [
            Entry(member, Value("p", law(mode, rate * (1 - common), i if is_staggered else n)))
            for i, member in enumerate(names, 1)
        ]
        causes = [] if common == 0 else [f"{name} {mode} common cause"]
        for cause in causes:
            joints[cause] = tuple(names)
            entries.append(
                Entry(cause, tested_together([Value("p", law(mode, rate * common, i + 1)) for i in range(n)]))
            )
        channels = [[*channel, member, *causes] for channel, member in zip(channels, names)]
    group = Group(tuple(entry.name for entry in entries if entry.name not in joints), joints)
    root = Node("at_least", [Node("and", map(leaf, channel)) for channel in channels], k)
    return Description(root, Inventory(entries), time_unit="h", groups={name: group})


def vote_of(description: Description, group: Group) -> Node | None:
    """Find the gate over the channels, if the group is a voted one."""
    for node in bottom_up(description.root):
        parts = [part for channel in node.inputs for part in channel.inputs] if node.kind == "at_least" else []
        if all(part.kind == "component" for part in parts) and {x.detail for x in parts} == set(group.components):
            return node
    return None


class FirstOrder(NamedTuple):
    pfd_avg: Any
    pfh: Any


def first_order(vote: Node, group: Group, laws: Mapping[Name, Any]) -> FirstOrder | None:
    """Apply IEC 61508-6, B.3.2 and B.3.3. It needs like channels, tested together, which every common cause strikes."""
    names = [[part.detail for part in channel.inputs] for channel in vote.inputs]
    channels = [[laws[name] for name in channel if name not in group.joints] for channel in names]
    modes, common = channels[0], [laws[joint] for joint in group.joints]
    if any(other != modes for other in channels) or any(group.joints.keys() - channel for channel in names):
        return None
    if not all(law.is_maintained for law in modes + common):
        return None

    def down(of_modes: list[Any], order: int) -> Any:
        """Give rate times time down. Each further failure that it takes leaves less of the interval."""
        return sum(
            x.rate * (x.interval / order + x.repair_time if x.is_tested else 1 / x.repair_rate) for x in of_modes
        )

    def hidden(of_modes: list[Any]) -> Any:
        return sum(law.rate for law in of_modes if law.is_tested)

    count, spare = len(channels), len(channels) - vote.detail
    if not spare:
        return FirstOrder(count * down(modes + common, 2), count * hidden(modes + common))
    rate, total = sum(law.rate for law in modes), sum(law.rate for law in modes + common)
    exposures = [rate * down(modes + common, order) / total if total != 0 else 0 for order in range(2, spare + 3)]
    # The factorial alone would overflow a float, so each of its factors goes with one exposure.
    ways = (count - spare) * math.prod((count - failed) * exposure for failed, exposure in enumerate(exposures[:-1]))
    return FirstOrder(ways * exposures[-1] + down(common, 2), ways * hidden(modes) + hidden(common))


def votes_in(description: Description) -> dict[Name, Node]:
    return {name: vote for name, group in description.groups.items() if (vote := vote_of(description, group))}


def settings_of(description: Description, name: Name, vote: Node) -> dict[str, Any] | None:
    """Give back the arguments of `voted_group`, unless the group was made otherwise or its channels now differ."""
    laws: dict[Name, Any] = {entry.name: entry.value.law for entry in description.inventory.entries if entry.value}
    modes = {mode: laws[key] for mode in _MODES if (key := f"{name} {mode} channel 1") in laws}
    rates = [[getattr(laws.get(part.detail), "rate", None) for part in channel.inputs] for channel in vote.inputs]
    if not modes or None in rates[0] or any(other != rates[0] for other in rates):
        return None
    common = {mode: getattr(laws.get(f"{name} {mode} common cause"), "rate", 0) for mode in _MODES}
    total = {mode: common[mode] + (modes[mode].rate if mode in modes else 0) for mode in _MODES}
    du, dd = sum(total[mode] for mode in _MODES[:3]), total["DD"]
    tested = {mode: law for mode, law in modes.items() if law.is_tested}
    repairs = [law.repair_time if law.is_tested else 1 / law.repair_rate for law in modes.values() if law.is_maintained]
    intervals = dict(zip(("interval", "partial_interval", "overhaul"), map(tested.get, _MODES)))
    return {key: law and law.interval for key, law in intervals.items()} | {
        "du": du,
        "dd": dd,
        "beta": du and sum(common[mode] for mode in _MODES[:3]) / du,
        "beta_d": dd and common["DD"] / dd,
        "coverage": 1 - total["DU untested"] / du if du else 1,
        "partial_coverage": du and total["DU partial"] / du,
        "mttr": max(repairs, default=0),
        "staggered": any(law.first_test != law.interval for law in tested.values()),
    }
