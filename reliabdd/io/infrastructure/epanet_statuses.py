"""Which of an EPANET network's links are closed for good, and which run one way."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in, text_name
from reliabdd.model.inputs.aliases import Name

Words = Sequence[str]
_ONE_WAY_VALVES = ("PRV", "PSV")


class Action(NamedTuple):
    """A control or a rule gives a link a status or a setting."""

    link: Name
    setting: str
    is_at_the_start: bool


def initial_status(kind: str, words: Words) -> str:
    """From a link's own line: "open", "closed", or "one way"."""
    rest = [word.upper() for word in words[3:]]
    if kind == "PUMPS":
        settings = dict(zip(rest[::2], rest[1::2]))
        return "closed" if number_in(settings.get("SPEED", "1")) == 0 and "PATTERN" not in settings else "one way"
    if kind == "VALVES":
        return "one way" if rest[1:2] and rest[1] in _ONE_WAY_VALVES else "open"
    given = next((word for word in rest[3:5] if number_in(word) is None), "OPEN")
    if given not in ("OPEN", "CLOSED", "CV"):
        raise ModelError(f"the status {given!r} is none of Open, Closed and CV")
    return {"CV": "one way"}.get(given, given.lower())


def _state_after(setting: str, sort: str) -> str:
    """Give "closed", "held open", "backwards" or "working". `sort` is "PIPES", "PUMPS" or the type of a valve."""
    if (number := number_in(setting)) is None and setting.upper() not in ("OPEN", "CLOSED", "ACTIVE"):
        raise ModelError(f"the status {setting!r} is none of Open, Closed, Active and a number")
    if number == 0 and sort == "FCV":  # It limits the flow forwards, and opens fully to any flow backwards.
        return "backwards"
    if setting.upper() == "CLOSED" or number == 0 and sort in ("PIPES", "PUMPS", "PCV"):
        return "closed"
    return "held open" if setting.upper() == "OPEN" else "working"


def actions(controls: Iterable[Words], rules: Iterable[Words]) -> Iterator[Action]:
    for words in controls:
        if len(words) > 2 and words[-1].upper() != "DISABLED":
            is_at_the_start = re.match(r"(?i)AT TIME 0[0:.]*( |$)", " ".join(words[3:]))
            yield Action(text_name(words[1]), words[2], bool(is_at_the_start))
    pending: list[Action] = []
    acts = False
    for words in [*rules, ["RULE"]]:
        if (key := words[0].upper()) in ("RULE", "DISABLED"):
            yield from pending if key == "RULE" else ()
            pending = []
        acts = key in ("THEN", "ELSE") or (acts and key == "AND")
        pending += [Action(text_name(words[2]), words[5], False)] if acts and len(words) > 5 else []


def open_ways(
    kind: str, words: Words, preset: str | None, later: Sequence[Action], idle_patterns: Container[str]
) -> tuple[bool, bool]:
    """Tell whether water can ever pass forwards, and backwards. `preset` is from [STATUS]."""
    own, rest = initial_status(kind, words), [word.upper() for word in words[3:]]
    sort = "".join(rest[1:2]) if kind == "VALVES" else kind
    start = "CLOSED" if own == "closed" else rest[2] if sort in ("FCV", "PCV") and len(rest) > 2 else "ACTIVE"
    if preset and preset.upper() != "ACTIVE" and not (sort in ("PIPES", "GPV") and number_in(preset) is not None):
        start = preset
    if kind == "PUMPS" and "PATTERN" in rest[:-1]:  # A pattern sets the speed anew at every step.
        start = "CLOSED" if words[4 + rest.index("PATTERN")] in idle_patterns else "ACTIVE"
    elif at_the_start := [action.setting for action in later if action.is_at_the_start]:
        start = at_the_start[-1]
    states = {_state_after(setting, sort) for setting in (start, *(action.setting for action in later))} - {"closed"}
    is_held_open = kind == "VALVES" and "held open" in states  # It then regulates nothing, and is a plain pipe.
    is_one_way = (own == "one way" or kind == "PUMPS") and not is_held_open
    return bool(states - {"backwards"}), bool(states) and not is_one_way
