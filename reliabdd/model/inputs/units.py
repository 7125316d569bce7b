"""Units as people write them in headers and cells: "FIT", "per 10^6 h", "faults/100 km/yr", "kh"."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from reliabdd.errors import ModelError
from reliabdd.model.laws.time_units import ratio


def _words(table: dict[str, object]) -> dict:
    return {word: meaning for words, meaning in table.items() for word in words.split()}


_TIMES: dict[str, tuple[str, int]] = _words({
    "s sec secs second seconds": ("s", 1),
    "min mins minute minutes minuten": ("min", 1),
    "h hr hrs hour hours std stunde stunden heure heures": ("h", 1),
    "kh khr khrs khours": ("h", 10**3),
    "mh mhr mhrs mhours": ("h", 10**6),
    "d day days tag tage": ("d", 1),
    "wk wks week weeks": ("wk", 1),
    "mo month months monat monate": ("month", 1),
    "a y yr yrs year years annum jahr jahre an ans": ("yr", 1),
})  # fmt: skip
_RATES: dict[str, tuple[str, int]] = _words({
    "fit fits": ("h", 10**9),
    "fpmh": ("h", 10**6),
    "fph hourly": ("h", 1),
    "daily": ("d", 1),
    "fpy pa annual annually yearly annualized annualised": ("yr", 1),
})  # fmt: skip
_METRES: dict[str, Fraction] = _words({
    "m meter meters metre metres": Fraction(1),
    "km kms kilometer kilometers kilometre kilometres": Fraction(1000),
    "mi mile miles": Fraction("1609.344"),
    "ft foot feet": Fraction("0.3048"),
    "kft": Fraction("304.8"),
})  # fmt: skip
_MULTIPLES: dict[str, int] = _words({
    "hundred": 100, "k thousand thousands": 10**3, "million millions mio mill": 10**6, "billion billions": 10**9,
})  # fmt: skip
_COUNTS = _words({"cycle cycles demand demands operation operations ops start starts flight flights mission": True})
_FILLERS = _words({
    "in of x f no nr number failure failures fail fails fault faults break breaks burst bursts outage outages event "
    "events occ occurrence occurrences cut cuts leak leaks operating calendar cct circuit route pipe line time": True
})  # fmt: skip
_FOREIGN = _words({
    "w kw mw gw mwe wh kwh mwh gwh var kvar mvar va kva mva kv bar kpa psi "
    "bps kbps mbps gbps tbps kb mb gb mbit gbit lps gpm l db": True
})  # fmt: skip
WATTS = {"W": 1, "kW": 10**3, "MW": 10**6, "GW": 10**9}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−", "0123456789-+-")
_TOKEN = re.compile(
    r"(?P<power>(?:10\s*(?:\^|\*\*|(?=-))|(?<![a-z\d.])(?:1(?:\.0)?)?e)\s*\(?(?P<exponent>[+-]?\d{1,2})(?!\d))"
    r"|(?P<inverse>(?<=[a-z)])\s*\^?\(?-1(?!\d))|(?P<number>\d+(?:[,.' ]\d{3})*(?:[.,]\d+)?)"
    r"|(?P<word>[^\W\d_]+|[%‰/^])"
)


class Term(NamedTuple):
    kind: str
    """One of "time", "length", "count", "factor", "percent", "foreign", "scaling" and "unknown"."""
    value: object
    below: bool
    """Whether it stands in the denominator."""


class Unit(NamedTuple):
    """A number times `factor` is per `time`, or in `time`."""

    factor: Fraction = Fraction(1)
    time: str | None = None
    """A key of `SECONDS`, or a count such as "cycle"; None if the text names neither."""
    metres: Fraction | None = None
    """The length that a rate is for, or that a length is counted in."""
    unknown: str = ""
    """The words that were not understood."""
    power: str = ""
    """A key of `WATTS`."""


@lru_cache(1024)
def terms_of(text: str) -> tuple[Term, ...]:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: f"^{found[0]} ", text).translate(_SUPERSCRIPTS)
    text = unicodedata.normalize("NFKC", text).casefold().replace("p.a.", "pa").replace("_", " ")
    text = re.sub(r"\(([^()]*)\)\s*\^?-1(?!\d)", r"/\1", text)
    text = re.sub(r"per ?cent\b|\bpct\b", "%", re.sub(r"\bin(?=percent|pct)", "", text))
    text = re.sub(r"\bper(?=h|y|km|d|mil)", "per ", text)
    terms: list[Term] = []
    below = False
    for found in _TOKEN.finditer(text):
        word = found["word"]
        if word in ("/", "per", "pro", "par"):
            below = True
        elif found["inverse"] and terms:
            terms[-1] = terms[-1]._replace(below=True)
        elif found["power"]:
            terms.append(Term("factor", Fraction(10) ** int(found["exponent"]), below))
        elif found["number"]:
            digits = re.sub(r"[,.' ](?=000)", "", found["number"])
            if not re.fullmatch("10{0,18}", digits):
                terms.append(Term("scaling", found["number"], below))
            elif digits != "1":
                terms.append(Term("factor", Fraction(int(digits)), below))
        elif word and word not in _FILLERS:
            terms += _word_terms(word, below)
    return tuple(terms)


def _word_terms(word: str, below: bool) -> list[Term]:
    if word in _TIMES or word in _RATES:
        (time, multiple), below = _TIMES.get(word) or _RATES[word], below or word in _RATES
        return [Term("factor", Fraction(multiple), below)] * (multiple != 1) + [Term("time", time, below)]
    if word in _METRES:
        return [Term("length", _METRES[word], below)]
    if word in _MULTIPLES:
        return [Term("factor", Fraction(_MULTIPLES[word]), below)]
    if word in _COUNTS:
        return [Term("count", word.removesuffix("s"), below)]
    if word in ("ppm", "ppb", "‰", "^", "nines", "log", "permille"):
        return [Term("scaling", word, below)]
    return [Term("percent" if word == "%" else "foreign" if word in _FOREIGN else "unknown", word, below)]


def kinds_in(text: str) -> set[str]:
    return {term.kind for term in terms_of(text)}


def is_a_unit(text: str) -> bool:
    """Whether the text is a unit of time or length, or a percentage, and nothing else."""
    kinds = kinds_in(text)
    return bool(kinds & {"time", "length", "count", "percent"}) and not kinds & {"unknown", "foreign", "scaling"}


def power_unit_in(text: str) -> str:
    """Give the key of `WATTS` that the text names, if any. The energy of an hour, such as kWh, is its mean power."""
    words = [re.sub("[he]$", "", str(term.value)) for term in terms_of(text) if term.kind == "foreign"]
    return next((key for key in WATTS if words == [key.lower()]), "")


@lru_cache(1024)
def unit_of(meaning: str, text: str) -> Unit:
    """Give the unit of a "rate", "mttf", "scale", "length", "power", "p" or "q". An uncertain scaling is refused."""
    terms = terms_of(text)

    def of(*kinds: str) -> list:
        return [term for term in terms if term.kind in kinds]

    times, lengths, factors = of("time", "count"), of("length"), of("factor")
    unknown = " ".join(str(term.value) for term in of("unknown", "foreign"))
    factor = Fraction(1, 100) if of("percent") else Fraction(1)
    if meaning in ("p", "q", "shape"):
        scaled = factors or any(len(str(term.value)) > 2 or not str(term.value).isdigit() for term in of("scaling"))
        if not scaled and not any(term.below for term in lengths):
            if [term.below for term in of("time")] == [False, True]:  # such as minutes a year
                return Unit(ratio(*(term.value for term in of("time"))))
            return Unit(factor)
    elif meaning == "power":
        if of("percent") or re.search(r"(?i)\bp\.?u\b", text):
            raise ModelError("is a share of a peak, but a load must be in the unit of the capacities")
        if not (lengths or any(term.below for term in factors) or {term.value for term in times} - {"h"}):
            factor *= math.prod(term.value for term in factors)
            return Unit(factor, power=power) if (power := power_unit_in(text)) else Unit(factor, unknown=unknown)
    elif not of("scaling") and len(times) < 2 and len(lengths) < 2:
        if meaning == "rate" and not any(term.below for term in terms) and (times or lengths):
            factors = [term._replace(below=term.value > 1) for term in factors]  # "rate (10^6 h)" means per that
        # "λ × 10^6" may say either that the numbers have been multiplied, or that they must be.
        plain = all(
            (term.value > 1) == (term.below == (meaning == "rate")) and (term.value > 1 or not term.below)
            for term in factors
        )
        inverted = meaning != "rate" and any(term.below for term in (*times, *lengths, *factors))
        if plain and not inverted and not (meaning == "length" and times):
            for term in factors:
                factor = factor / term.value if term.below else factor * term.value
            return Unit(factor, times[0].value if times else None, lengths[0].value if lengths else None, unknown)
    raise ModelError("scales its values in a way that is not certain: write them out in full, or in a unit such as 1/h")
