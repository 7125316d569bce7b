"""The devices and ties of a feeder's links, from attributes as engineers write them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from reliabdd.errors import ModelError, warn
from reliabdd.model.inputs.names import bare_title, some
from reliabdd.model.laws.lifetimes import chance_parameter
from reliabdd.model.networks.network import Network

_TITLES = {
    "device": r"(near|upstream|source)?(end)?(device|protection|protectivedevice|switchgear)",
    "far_device": r"(far|end|downstream|remote)(end)?(device|switch|disconnect)|device(at)?(far|2)(end)?",
    "from_device": r"from(end)?(device|switch|disconnect)|(device|switch|disconnect)(at)?from(end)?",
    "to_device": r"to(end)?(device|switch|disconnect)|(device|switch|disconnect)(at)?to(end)?",
    "device_at": r"(device|switch|disconnect|disconnector)(at|end|side|position|location|placement)",
    "operates": r"operates",
    "normally_open": r"normallyopen|opentie|tie|tieswitch|normallyopenpoint|nop"
    r"|normal(state|status|position)|switch(state|status)",
    "first_end": r"firstend",
}
FEEDER_MEANINGS = tuple(_TITLES)
"""A reader notes a link's "first_end" where devices stand at its ends "from" and "to", which a graph does not keep."""
_DEVICE_AT = {"device": None, "far_device": "far", "from_device": "from", "to_device": "to"}
_CLEARS = (
    r"(circuit|reclosing)?breaker|cb|(auto|automatic)?(circuit)?recloser|acr|fu|fuse(cutout)?|cutout|sectionali[sz]er"
)
_ISOLATES = r"(disconnect(or|ing)?|isolat(or|ing)|loadbreak|airbreak|sectionali[sz]ing|manual)?(switch)?|lbs|ds"
_TIE = r"(normallyopen|no|open)?tie(switch|line|point)?|normallyopen(switch|point)?|nop"
_ENDS = {
    "near": "near upstream source sending start supply",
    "far": "far downstream load receiving remote",
    "from": "from",
    "to": "to",
    "both": "both either each",
}
_NO = ("", "none", "nan", "na", "null", "no", "n", "false", "0", "00", "closed", "nc", "normallyclosed")
_YES = ("yes", "y", "true", "1", "10", "x", "open", "normallyopen")


def _word(cell: Any) -> str:
    return re.sub(r"[\W_]", "", str(cell).casefold())


def _end_among(words: list[str]) -> str | None:
    return next((end for end, names in _ENDS.items() if set(words) & set(names.split()) and "break" not in words), None)


@lru_cache(1024)
def _parsed(cell: str) -> tuple[tuple[str, str | None], ...]:
    """Give the kind and the end of each device in a cell such as "breaker + disconnect at the far end"."""
    found = []
    for part in [] if _word(cell) in _NO else re.split(r"[+&;,]| and ", cell.casefold()):
        words = re.findall(r"[^\W_]+", part)
        end = _end_among(words)
        name = "".join(
            word
            for word in words
            if word not in ("at", "the", "end", "ends", "side", *_ENDS.get(end or "", "").split())
        )
        kinds = (
            kind
            for kind, pattern in (("clears", _CLEARS), ("tie", _TIE), ("isolates", _ISOLATES))
            if re.fullmatch(pattern, name)
        )
        found.append((next(kinds, "unknown") if name else "end" if end else "unknown", end))
    return tuple(found)


def meaning_by_title(title: str) -> str | None:
    """Brackets may hold a unit or a remark, but also an end, as in "Device (far end)"."""
    spellings = (_word(title), _word(bare_title(title)))
    return next((x for words in spellings for x, pattern in _TITLES.items() if re.fullmatch(pattern, words)), None)


def _meaning_of(title: str, cells: Iterable[Any]) -> str | None:
    """A column that is headed by a device, such as "Fuse", says whether a link has one, or at which end."""
    texts = {text for text in set(map(str, cells)) if _word(text) not in _NO}
    kinds = {"yes" if _word(text) in _YES else kind for text in sorted(texts)[:50] for kind, _ in _parsed(text)}
    if meaning := meaning_by_title(title):
        return "normally_open" if meaning == "device_at" and "open" in map(_word, texts) else meaning
    if kinds and kinds <= {"clears", "isolates", "tie"}:
        end = _end_among(re.findall(r"[^\W_]+", title.casefold()))
        return f"{end}_device" if end in ("far", "from", "to") else "device"
    if kinds and kinds <= {"yes", "end"} and [kind for kind, _ in _parsed(title)] in (["clears"], ["isolates"]):
        return "has_device" if _word(title) != "switch" or "end" in kinds else None
    return "device_at" if kinds == {"end"} else None


def feeder_columns(columns: Mapping[str, Iterable[Any]]) -> dict[str, str]:
    """Give the meaning of each attribute that is about switchgear, by its title or else by its cells."""
    found = {title: meaning for title, cells in columns.items() if (meaning := _meaning_of(title, cells))}
    has_devices = not {*_DEVICE_AT, "has_device"}.isdisjoint(found.values())
    return {title: meaning for title, meaning in found.items() if has_devices or meaning == "normally_open"}


def feeder_columns_in(link_data: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    titles = dict.fromkeys(title for data in link_data for title in data if isinstance(title, str))
    return feeder_columns({title: [data[title] for data in link_data if title in data] for title in titles})


def switchgear_of(link_data: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Give each link's attributes about switchgear, by their meanings. Two columns of devices count as one."""
    meanings = feeder_columns_in(link_data)
    links: list[dict[str, Any]] = [{} for _ in link_data]
    for link, data in zip(links, link_data):
        for title, meaning in ((title, meaning) for title, meaning in meanings.items() if title in data):
            cell = "yes" if data[title] == "N/O" else data[title]
            if _word(cell) in _NO and meaning not in ("operates", "first_end"):
                continue
            if meaning == "has_device":
                meaning, cell = "device", title if _word(cell) in _YES else f"{title} at {cell}"
            link[meaning] = f"{link[meaning]} + {cell}" if meaning in link and meaning in _DEVICE_AT else cell
    return links


def names_from_or_to(link_data: Sequence[Mapping[str, Any]]) -> bool:
    """Tell whether some device stands at the end "from" or "to" of its link, by its title or by its cell."""
    words = {str(word) for link in switchgear_of(link_data) for pair in link.items() for word in pair}
    return any(_end_among(re.findall(r"[^\W_]+", word.casefold())) in ("from", "to") for word in words)


def warn_of_switchgear(network: Network) -> None:
    if any(link.keys() & {*_DEVICE_AT, "normally_open"} for link in switchgear_of(network.link_data)):
        warn("the links' devices and open ties are not used, so every link is closed: give switching= to use them")


def is_tie(given: Mapping[str, Any]) -> bool:
    state = _word(given.get("normally_open", ""))
    if state not in (*_NO, *_YES):
        raise ModelError(f"normally_open is {given['normally_open']!r:.40}, but must be yes or no")
    return state in _YES or any(kind == "tie" for key in _DEVICE_AT for kind, _ in _parsed(str(given.get(key, ""))))


def devices_of(given: Mapping[str, Any], fed_from: Any) -> tuple[Any, Any]:
    """Give `Section.trips` for the near end and for the far end of a link that is fed from this node."""
    cell = given.get("operates")
    operates = chance_parameter(1 if _word(cell) in ("", "none", "nan", "na") else cell, "probability 'operates'")
    is_reversed = str(given.get("first_end", fed_from)) != str(fed_from)
    (_, place), *more = _parsed(str(given.get("device_at", "near")))
    if place is None or more:
        raise ModelError(f"the device's end {given['device_at']!r:.40} is none of {some(_ENDS)}")
    trips: dict[bool, Any] = {}
    for key, usual in _DEVICE_AT.items():
        for kind, end in _parsed(str(given.get(key, ""))):
            if kind not in ("clears", "isolates"):
                raise ModelError(
                    f"the device {given[key]!r:.40} is none of 'breaker', 'recloser', 'fuse', 'sectionaliser', "
                    "'disconnect' and 'switch'"
                )
            ends = {
                "near": [False],
                "far": [True],
                "from": [is_reversed],
                "to": [not is_reversed],
                "both": [False, True],
            }
            for is_far in ends[end or usual or place]:
                trips[is_far] = operates if kind == "clears" else trips.get(is_far, 0)
    if operates != 1 and all(chance == 0 for chance in trips.values()) and operates != 0:
        raise ModelError("only a device that clears faults, such as a breaker or a fuse, may fail to operate")
    return trips.get(False), trips.get(True)
