"""Which of an EPANET network's links are closed for good, and which run one way."""

from collections.abc import Iterable, Iterator, Sequence

from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in, text_name
from reliabdd.model.inputs.aliases import Name

Words = Sequence[str]
_ONE_WAY_VALVES = ("PRV", "PSV")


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


def closes(kind: str, setting: str) -> bool:
    """A number is a pump's speed or a valve's setting. For a pipe, 0 closes it too."""
    if (number := number_in(setting)) is None and setting.upper() not in ("OPEN", "CLOSED", "ACTIVE"):
        raise ModelError(f"the status {setting!r} is none of Open, Closed, Active and a number")
    return setting.upper() == "CLOSED" or (number == 0 and kind != "VALVES")


def actions(controls: Iterable[Words], rules: Iterable[Words]) -> Iterator[tuple[Name, str]]:
    """Each link that a control or a rule sets, with the status or the setting that it gets."""
    for words in controls:
        if len(words) > 2 and words[-1].upper() != "DISABLED":
            yield text_name(words[1]), words[2]
    pending: list[tuple[Name, str]] = []
    acts = False
    for words in [*rules, ["RULE"]]:
        if (key := words[0].upper()) in ("RULE", "DISABLED"):
            yield from pending if key == "RULE" else ()
            pending = []
        acts = key in ("THEN", "ELSE") or (acts and key == "AND")
        pending += [(text_name(words[2]), words[5])] if acts and len(words) > 5 else []


def settled(kind: str, words: Words, preset: str | None, later: Sequence[str]) -> tuple[bool, bool]:
    """Whether it is ever open, and whether it runs one way. `preset` is from [STATUS], and `later` from controls."""
    own = initial_status(kind, words)
    has_pattern = kind == "PUMPS" and "PATTERN" in map(str.upper, words[3:])
    is_closed = own == "closed" if preset is None else closes(kind, preset) and not has_pattern
    opening = [
        setting.upper() for setting in (*later, *[preset or "ACTIVE"] * (not is_closed)) if not closes(kind, setting)
    ]
    is_held_open = kind == "VALVES" and set(opening) == {"OPEN"}  # then it regulates nothing, and is a plain pipe
    return bool(opening), (own == "one way" or kind == "PUMPS") and not is_held_open
