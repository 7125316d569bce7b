"""What each command computes and prints."""

import json
import math
import re
import sys
from argparse import Namespace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from reliabdd.arguments import checked_time, whole_number
from reliabdd.constructors import load
from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in, probability_value
from reliabdd.io.files import located, write_atomically
from reliabdd.model.assignment import assign
from reliabdd.model.names import sort_key
from reliabdd.model.values import chosen_side
from reliabdd.results.summary import result_table, summary
from reliabdd.results.text import label, number, printable
from reliabdd.system import System

_LOAD_OPTIONS = (
    "terminals", "sources", "failing", "perfect", "directed", "top", "order", "memory", "values", "kind", "columns",
    "sheet", "encoding",
)  # fmt: skip
_ROW_KEYS = ("method", "reliability", "unreliability", "interval", "difference", "agrees", "seconds", "skipped")


class Outcome(NamedTuple):
    text: str
    data: dict[str, Any]
    status: int = 0


def run(options: Namespace) -> int:
    if options.command == "convert" and options.output is None:
        if len(options.files) < 2:
            raise ModelError("convert needs a file to write: reliabdd convert FILE TARGET")
        options.output = options.files.pop()
    given = chosen_side(options.p, options.q)
    if options.time is not None:
        checked_time(options.time)
    system = load(options.files, **{key: getattr(options, key) for key in _LOAD_OPTIONS})
    if given is not None:
        amount = number_in(given.amount.strip())
        if amount is None:
            raise ModelError(f"--{given.side} is {given.amount!r}, which is not a number")
        side, amount = probability_value(given.side, amount)
        system = system.with_values(**{side: amount})
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # exact counts can be very long
    try:
        outcome = _COMMANDS[options.command](system, options)
        print(json.dumps(_plain(outcome.data), indent=2) if options.json else outcome.text)
    finally:
        sys.set_int_max_str_digits(digits)
    return outcome.status


def message_for_shell(message: str) -> str:
    """One line, with flags in place of Python's arguments."""
    message = re.sub(r"give p or q$", "give --p, --q or --values", re.sub(r"give t$", "give --time", message))
    message = message.replace("directed=False", "--no-directed").replace("directed=True", "--directed")
    message = re.sub(
        r"\b(top|kind|columns|sheet|encoding|memory|order)=(?=(')?)",
        lambda m: f"--{m[1]}{' ' * bool(m[2])}",
        message,
    )
    return printable(message.replace("bounds()", "'analyze --bounds 1e-6'"))


def _plain(item: Any) -> Any:
    """Strict JSON: what is infinite is the text "inf", and what is undefined is null."""
    if isinstance(item, dict):
        return {str(key): _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return list(map(_plain, item))
    if isinstance(item, float | Fraction):
        return float(item) if math.isfinite(item) else None if math.isnan(item) else str(item)
    if hasattr(item, "tolist"):
        return _plain(item.tolist())
    return item if item is None or isinstance(item, str | int) else str(item)


def _analyze(system: System, options: Namespace) -> Outcome:
    data: dict[str, Any] = {"components": len(system.components)}
    if options.bounds is not None:
        bounds = system.bounds(t=options.time, tolerance=options.bounds)
        data["reliability"] = {"lower": bounds.lower, "upper": bounds.upper}
        data |= {"unreliability": bounds.unreliability._asdict(), "converged": bounds.converged}
        return Outcome(bounds.table().text(), data)
    values = assign(system._inventory, t=options.time)
    works, fails = map(values.shaped, system._probability(values, options.method))
    table = result_table(system._description, works, fails, options.time)
    return Outcome(table.text(), {"reliability": works, "unreliability": fails} | data)


def _polynomial(system: System, options: Namespace) -> Outcome:
    text = str(system.polynomial(options.form))
    counts = {"path_counts": system.path_counts()} if options.json else {}
    return Outcome(
        f"{'Q(q)' if options.form == 'failure' else 'R(p)'} = {text}",
        {"form": options.form, "polynomial": text} | counts,
    )


def _importance(system: System, options: Namespace) -> Outcome:
    importance = system.importance(t=options.time)
    if options.fussell_vesely:
        importance.get("fussell_vesely")
    limit = len(system.components) if options.limit is None else whole_number(options.limit, "--limit", 0)
    columns = dict(importance.items())
    rows = [
        {"component": name} | {key: column[name] for key, column in columns.items()}
        for name in importance.ranking[:limit]
    ]
    return Outcome(importance.table().shortened(limit).text(), {"importance": rows})


def _sets(system: System, options: Namespace) -> Outcome:
    family = system.minimal_cuts() if options.command == "cuts" else system.minimal_paths()
    limit, sizes = whole_number(options.limit, "--limit", 0), family.count_by_size()
    chosen: list[Any] = family.most_likely(limit, t=options.time) if options.likely else list(islice(family, limit))
    listed = [sorted(members, key=sort_key) for members in chosen]
    lines = ["{" + ", ".join(map(label, members)) + "}" for members in listed]
    data = {"count": sum(sizes.values()), "count_by_size": sizes, "sets": listed}
    if options.likely:
        data["probabilities"] = [members.probability for members in chosen]
        lines = [f"{number(members.probability):<12} {line}" for members, line in zip(chosen, lines)]
    if more := sum(sizes.values()) - len(listed):
        lines.append(f"... and {more:,} more: raise --limit to list them")
    return Outcome("\n".join([family.table().text(), "", *lines]), data)


def _check(system: System, options: Namespace) -> Outcome:
    check = system.cross_check(t=options.time, seconds=options.seconds)
    data = {
        "agree": check.agree,
        "reliability": check["bdd"].reliability,
        "unreliability": check["bdd"].unreliability,
    }
    return Outcome(
        check.table().text(),
        data | {"methods": [{key: getattr(row, key) for key in _ROW_KEYS} for row in check]},
        int(not check.agree),
    )


def _convert(system: System, options: Namespace) -> Outcome:
    system.save(options.output)
    return Outcome(
        printable(f"Wrote {options.output}: {summary(system._description).title}"), {"output": options.output}
    )


def _report(system: System, options: Namespace) -> Outcome:
    from reliabdd.plot.report import report

    target = Path(options.output)
    if target.resolve() in [Path(name).resolve() for name in [*options.files, options.values] if name]:
        raise ModelError(f"{target} is an input, and the report would overwrite it: choose another -o")
    page, check = report(system, Path(options.files[0]).name, options.time, options.seconds)
    with located(target):
        write_atomically(target, page.encode(errors="replace"))
    return Outcome(
        printable(f"Wrote {target}"),
        {"output": options.output, "agree": check.agree},
        int(bool(check.disagreeing)),
    )


_COMMANDS = {
    "analyze": _analyze,
    "polynomial": _polynomial,
    "importance": _importance,
    "cuts": _sets,
    "paths": _sets,
    "check": _check,
    "convert": _convert,
    "report": _report,
}
