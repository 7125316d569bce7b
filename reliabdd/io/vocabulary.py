"""What a column or an attribute means by its name, and the value that a component's numbers give."""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import probability_value
from reliabdd.laws.lifetimes import exponential, weibull
from reliabdd.model.names import some
from reliabdd.model.values import Value, same_value

_SYNONYMS = {
    "from": "from source src start origin tail u node1 nodea fromnode nodefrom sourcenode startnode aend end1 von",
    "to": "to target dst dest destination sink end head v node2 nodeb tonode nodeto targetnode endnode bend zend "
    "end2 nach",
    "p": "p reliability availability rel avail uptime successprobability survivalprobability probabilityofsuccess "
    "linkreliability edgereliability linkavailability zuverlassigkeit verfugbarkeit",
    "q": "q unreliability unavailability failureprobability probabilityoffailure failureprob failprob pfail pfailure "
    "pf pfd ausfallwahrscheinlichkeit",
    "rate": "rate failurerate lambda λ hazardrate fit ausfallrate",
    "mttf": "mttf mtbf",
    "shape": "shape weibullshape beta β",
    "scale": "scale weibullscale eta η characteristiclife",
    "component": "component duct srlg sharedcomponent",
    "name": "name node id event basicevent element part item link edge componentname componentid",
    "key": "key",
    "directed": "directed oneway",
    "vague": "probability prob pr chance value wahrscheinlichkeit",
}
_MEANING_OF = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
VALUE_MEANINGS = ("p", "q", "rate", "mttf", "shape", "scale")
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")


def meaning_of(header: str) -> str | None:
    plain = unicodedata.normalize("NFKD", _BRACKETS.sub("", header)).casefold()
    word = re.sub(
        r"(in)?(percent|pct)$|per(hour|h|year)$",
        "",
        "".join(filter(str.isalnum, re.sub(r"\bin\s*%", "", plain))),
    )
    if word == "p" and re.search(r"fail|down", header, re.IGNORECASE):
        return "q"
    return _MEANING_OF.get(word)


def parsed_columns(columns: Any) -> list[str] | dict[str, str]:
    """The option: meanings in the order of the columns, or meanings for headers; as text, "from,to,q" or "prob=q"."""
    if isinstance(columns, str):
        items = [item.strip() for item in columns.split(",")]
        columns = dict(item.rsplit("=", 1) for item in items) if all("=" in item for item in items) else items

    def meaning(word: Any) -> str:
        found = "ignore" if str(word) in ("", "-", "_", "ignore", "None") else meaning_of(str(word))
        if found in (None, "vague"):
            raise ModelError(f"columns: {word!r} is none of {some([*list(_SYNONYMS)[:-1], 'ignore'], 20)}")
        return str(found)

    if isinstance(columns, Mapping):
        return {str(header).strip().casefold(): meaning(word) for header, word in columns.items()}
    return list(map(meaning, columns or ())) or {}


def value_of(numbers: Mapping[str, Decimal | Fraction]) -> Value | None:
    """One value from the numbers of a row, by meaning. They may repeat each other, but not differ."""
    values = [probability_value(side, numbers[side]) for side in ("p", "q") if side in numbers]
    if "rate" in numbers:
        values.append(Value("p", exponential(float(numbers["rate"]))))
    if "mttf" in numbers:
        if numbers["mttf"] <= 0:
            raise ModelError(f"the mean time to failure is {numbers['mttf']}, but must be positive")
        values.append(Value("p", exponential(float(1 / numbers["mttf"]))))
    if ("shape" in numbers) != ("scale" in numbers):
        raise ModelError("a Weibull lifetime needs both a shape and a scale")
    if "shape" in numbers:
        values.append(Value("p", weibull(float(numbers["shape"]), float(numbers["scale"]))))
    if not all(same_value(values[0], other) for other in values[1:]):
        given = " and ".join(f"{meaning} = {number}" for meaning, number in numbers.items())
        raise ModelError(f"both {given} are given, and they differ: keep one, or choose with columns=")
    return values[0] if values else None
