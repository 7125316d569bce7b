"""What is said of an unused column or attribute. One of numbers or flags is named, unless it is harmless."""

import re
from collections.abc import Collection

from reliabdd.io.cells import flag_in, is_missing, is_uncomputed, number_in
from reliabdd.io.rules.items import Source
from reliabdd.io.rules.kept_columns import COORDINATES
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.value_columns import Field
from reliabdd.io.rules.vocabulary import DIRECTION_TITLES, VALUE_MEANINGS, glued, sounds_relevant

_STATE_TITLES = ("status", "state", "active", "enabled", "service", "operational")
RUNNING = ("inservice", "in", "on", "up", "ok", "active", "existing", "operational", "live", "operating", "online")
_TELLING_CELL = re.compile(
    r"\d+oo\d+|weibull|lognormal|gamma|erlang|oneway|twoway|(?:cold|warm|hot)?(?:standby|spare)|redundant|normallyopen"
    r"|(?:circuit)?breaker|cb|fuse|recloser|disconnect(?:or)?|sectionali[sz]er"
    r"|retired|decommissioned|outofservice|mothballed|planned|proposed"
)
_LAW_TITLES = re.compile(r"(?:life|lifetime|failure|repair)?(?:distribution|distr|dist|law)(?:type)?")
# Places and looks, what other analyses ask for, and what describes an element without saying how it fails.
_HARMLESS = re.compile(
    r"(?:pos|coord|point)?[xyz]|(?:from|to)?(?:lon|lat|lng|longitude|latitude|easting|northing|elevation|altitude)"
    r"|pos|[rgb]|size|width|height|colou?r|graphics|geometry"
    r"|(?:installed|link)?capacity|customers|demand|load|cost|price|diameter|bandwidth|(?:link)?speed(?:raw)?"
    r"|branch|internal|hyperedge|.*(?:id|code)|notes?|comments?|remarks?"
)
_WEIGHTS = ("weight", "value")
NUMBERING = re.compile(r"(?:link|edge|line|row|lfd|s|sl|sr|serial)?(?:no|nr|n|num|number|idx|index|id|row|unnamed0|)")


def say_unused(field: Field, source: Source, reading: Reading, has_values: bool, beside: set[str]) -> None:
    meaning, words = field.column.meaning, glued(field.title)
    if words in (*COORDINATES, "pos", "graphics") and source.noun != "link":
        return
    reading.unused.setdefault(field.title, None)
    cells = {cell for cell in field.cells.values() if not is_missing(cell)}
    drawn = meaning in ("shape", "scale") and not source.is_table
    spelled = set(map(glued, cells)) - {"exponential", "exp", "constant", *(["weibull"] if "shape" in beside else [])}
    if _LAW_TITLES.fullmatch(words) and not holds_numbers(cells):
        meaning = "law" if spelled else "ignore"
    if drawn or not cells or meaning in ("ignore", "unit", "length_unit", "length", "name", "key", "from", "to"):
        return
    noun, is_probable = "column" if source.is_table else "attribute", probable(cells)
    what = f"{source.prefix}the {noun} {field.title!r} is not used"
    if words in _STATE_TITLES and source.noun != "event":
        if not all(flag_in(cell) or glued(cell) in RUNNING for cell in cells):
            remedy = f"if it is yes or no for that, give {_option(field.title, 'in_service')}"
            reading.leave(field.title, f"{what}, so all rows count: {remedy}")
    elif words in _WEIGHTS and not (is_probable and (meaning or not has_values)):
        return
    elif meaning == "law" or not (meaning or is_harmless(field.title)) and any(map(_TELLING_CELL.fullmatch, spelled)):
        example = min(
            cell for cell in cells if glued(cell) in spelled and (meaning or _TELLING_CELL.fullmatch(glued(cell)))
        )
        reading.leave(field.title, f"{what}, though {example!r} in it may bear on the result: build that in Python")
    elif meaning or sounds_relevant(field.title) or words in DIRECTION_TITLES[3:] or (is_probable and not has_values):
        remedy = "mend it" if meaning not in (None, "vague", *VALUE_MEANINGS) else "give its meaning with columns="
        if is_probable and meaning in ("vague", "q", None) and not has_values:
            remedy = f"give its meaning, as in {_option(field.title, _likely_meaning(words, cells))}"
        reading.leave(field.title, f"{what}, though it may bear on the result: {remedy}")
    elif holds_numbers(cells) and not (is_harmless(field.title) or _numbers_the_rows(field)):
        reading.unused[field.title] = noun


def _likely_meaning(words: str, cells: set[str]) -> str:
    """Numbers between 0 and 1 may be rates too, and advice to read those as probabilities would do harm."""
    if re.search("lambda|λ|rate|freq|faults|failures|outages|peryear|perhour", words) and "prob" not in words:
        return "rate"
    if re.search("repair|mttr|time|duration|length", words) and not re.search("up|down", words):
        return "length" if "length" in words else "mttr"
    return "p" if all((number_in(cell) or 0) > 0.5 for cell in cells) and not re.search("fail|un|down", words) else "q"


def _option(title: str, meaning: str) -> str:
    given = {title: meaning} if set(title) & set(",=") else f"{title}={meaning}"
    return f"columns={given!r}"


def is_harmless(title: str) -> bool:
    return bool(_HARMLESS.fullmatch(words := glued(title))) and words not in ("valid", "invalid", "grid", "solid")


def holds_numbers(cells: Collection[str]) -> bool:
    """Or flags, in half of the different cells at least. A number may have a unit."""
    numeric = (re.fullmatch(r"[-+−<>~]?[.,]?\d[\d.,'/eE+-]* ?\D{0,12}", x) or is_uncomputed(x) for x in cells)
    return 2 * sum(map(bool, numeric)) >= len(cells) > 0 or (bool(cells) and all(flag_in(x) is not None for x in cells))


def _numbers_the_rows(field: Field) -> bool:
    cells = list(field.cells.values())
    if NUMBERING.fullmatch(glued(field.title)) or field.title == "column 1":
        return len(set(cells)) == len(cells)
    return field.key == 0 and len(cells) > 1 and cells == list(map(str, range(1, len(cells) + 1)))


def probable(cells: set[str]) -> bool:
    """Whether the cells could all be probabilities."""
    numbers = [number_in(cell) for cell in cells if not is_missing(cell)]
    return all(n is not None and 0 <= n <= 1 for n in numbers) and any(n not in (0, 1) for n in numbers)
