"""Galileo's text format for fault trees (.dft), as Storm and the FFORT collection use it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in, probability_value, text_name
from reliabdd.io.gate_lists import DYNAMIC_GATES, Gates, dynamic_connective, tree_of
from reliabdd.io.parameters import arithmetic_in
from reliabdd.io.requests import Request
from reliabdd.io.rules.reading import Reading
from reliabdd.model.components.overrides import with_stored
from reliabdd.model.components.values import Value, checked_value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.inputs.names import some, suggestion
from reliabdd.model.laws.lifetimes import Exponential, Weibull, exponential, parameter
from reliabdd.model.laws.repair import repairable
from reliabdd.model.laws.standby import standby
from reliabdd.model.logic.dynamic_gates import DynamicTree, below, name_of
from reliabdd.model.logic.structure import Node, bottom_up
from reliabdd.runtime.files import located

_TOKEN = re.compile(r'//.*|/\*(?s:.*?)(?:\*/|\Z)|"[^"\n]*"|[;=\n"]|(?:[^\s;="/]|/(?![/*]))+')
_NOT_USED = ("cov", "res", "interval")


def recognises(request: Request) -> bool:
    return request.suffix == ".dft" or bool(re.search(r'(?im)^[ \t]*toplevel\s+("[^"\n]*"|\w+)\s*;', request.head))


def read(request: Request) -> Description:
    gates: Gates = {}
    values: dict[Name, Value | None] = {}
    dormancies, cold = dict[Name, Any](), list[Name]()
    tops, lines, statements = [], {}, list(_statements(request.text))
    parameters = [words[-1] for _, words in statements if words[0].lower() == "param"]
    if parameters:
        request.reading.note(f"the parameter {some(parameters)} is a SymPy symbol")
    for line, (first, *rest) in statements:
        with located(f"line {line}"):
            name = _name(first)
            if first.lower() == "param":
                if len(rest) != 1 or not rest[0].isidentifier():
                    raise ModelError("a parameter needs one name of letters and digits, as in 'param x;'")
                continue
            if first.lower() == "toplevel" and len(rest) == 1:
                tops.append(_name(rest[0]))
                continue
            if name in lines:
                raise ModelError(f"{name!r} is defined twice")
            lines[name] = line
            word = re.sub(r"[^a-z]|[\d.]e", "", rest[0].lower()) if rest else ""
            if word == "pdep" and rest[1:2] == ["="] and rest[2:]:
                chance = _number(name, word, rest[2], parameters)
                gates[name] = word, chance if is_symbolic(chance) else float(chance), list(map(_name, rest[3:]))
            elif word in DYNAMIC_GATES:
                is_inclusive = rest[1:2] == ["="]  # Storm writes pand<= for pand, and pand< for its exclusive form
                word, inputs = word + "excl" * (rest[0].endswith("<") and not is_inclusive), rest[1 + is_inclusive :]
                gates[name] = dynamic_connective(name, word, rest[0]), list(map(_name, inputs))
                cold += [name] * (word in ("csp", "coldspare"))
            elif not rest or rest[1:2] == ["="]:
                values[name] = _value(name, rest, parameters, request.reading, dormancies)
            else:
                gates[name] = _connective(name, rest[0], len(rest) - 1), list(map(_name, rest[1:]))
    for name, (*_, inputs) in gates.items():
        for item in inputs:
            if item not in lines:
                raise ModelError(f"line {lines[name]}: {item!r} is not defined{suggestion(item, lines)}")
    if len(tops) != 1:
        raise ModelError(f"the file needs one line such as 'toplevel \"System\";', and has {len(tops)}")
    top = request.take("top")
    if top is None and tops[0] in values:
        gates[f"{tops[0]} fails"], tops = ("or", tops), [f"{tops[0]} fails"]
    tree = tree_of(gates, values, {}, tops[0] if top is None else top, request.reading)
    if not tree.dynamic_gates:
        return tree
    if idle := [name for name in values if name not in tree.inventory.index and top is None]:
        request.reading.note(f"the event {some(idle)} has no bearing on the top")
    modules = [below([x]) for gate in tree.dynamic_gates if gate.kind == "spare" for x in gate.inputs[1:]]
    dormant = {
        str(name_of(x)) for nodes in modules if any(dormancies.get(y.detail, 1) != 1 for y in nodes) for x in nodes
    }
    kept = {node.label for node in bottom_up(tree.root)}
    for name, (kind, *_, inputs) in gates.items() if top is None else ():
        if str(name) not in kept and kind not in ("fdep", "pdep", "seq") and dormant & set(map(str, inputs)):
            request.reading.warn(f"the gate {name!r} has no bearing on the top here, but in Storm it may wake a spare")
    request.reading.after_values = partial(_with_dormancies, dormancies, cold, values, request.reading)
    return tree


def _with_dormancies(
    dormancies: dict[Name, Any], cold: list[Name], in_the_file: dict[Name, Value | None], reading: Reading,
    tree: Description,
) -> Description:  # fmt: skip
    """An event under a spare gate keeps its `dorm`, also where a table of values gives it its law."""
    gates = [gate for gate in tree.dynamic_gates if gate.kind == "spare"]
    values = {entry.name: entry.value for entry in tree.inventory.entries}
    laws: dict[Name, Any] = {name: x.law for name, x in values.items() if x and x.law.depends_on_time}

    def events(inputs: Iterable[Node]) -> list[Name]:
        return [node.detail for node in below(inputs) if node.kind == "component"]

    spares = events(x for gate in gates if gate.label in set(map(str, cold)) for x in gate.inputs[1:])
    if hot := [name for name in dict.fromkeys(spares) if name in laws and name not in dormancies]:
        reading.warn(f"{some(hot)} is under a csp gate but has no dorm, so it is a hot spare: give it dorm=0 for cold")
    waiting = events(
        [*(x for gate in gates for x in gate.inputs), *(DynamicTree(tree).unlike_storm() if gates else ())]
    )
    for name in (name for name in waiting if dormancies.get(name, 1) != 1):
        dormancy = dormancies[name] if is_symbolic(dormancies[name]) else float(dormancies[name])
        if isinstance(laws.get(name), Exponential | Weibull):
            values[name] = Value("p", replace(laws[name], dormancy=parameter(dormancy, f"dorm of {name!r}", zero=True)))
        elif name in laws and values[name] is in_the_file[name]:
            raise ModelError(f"the event {name!r} has phases, and dorm is handled only for one constant rate")
        elif name in laws or values[name] is None:
            reading.warn(f"the dorm of {name!r} is not used: give it an exponential or a weibull with that dormancy")
    return with_stored(tree, list(values.values()))


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    words: list[str] = []
    line = start = 1
    for token in _TOKEN.findall(text):
        if token == '"':
            raise ModelError(f"line {line}: a quotation mark is not closed")
        if token == ";":
            if words:
                yield start, words
            words = []
        elif token == "\n" or token.startswith(("//", "/*")):
            line += token.count("\n")
        else:
            start = start if words else line
            words.append(token)
    if words:
        raise ModelError(f"line {start}: the last statement has no semicolon, so the file may be cut short")


def _name(token: str) -> Name:
    if token in ("=", '""'):
        raise ModelError(f"{token!r} stands where a name should: is a semicolon missing?")
    return text_name(token.strip('"'))


def _connective(name: Name, kind: str, count: int) -> str | int:
    word = kind.lower()
    if word in ("and", "or"):
        return word
    vote = re.fullmatch(r"(?:vot(\d{1,6})|(\d{1,6})of(\d{1,6}))", word)
    if vote is None:
        raise ModelError(
            f"the gate {name!r} has the type {kind!r}, which is none of and, or, 2of3, vot2, "
            "pand, por, wsp, seq, fdep and pdep"
        )
    if vote[3] and int(vote[3]) != count:
        raise ModelError(f"the gate {name!r} is {kind}, but has {count} inputs")
    return int(vote[1] or vote[2])


def _number(name: Name, key: str, text: str, parameters: list[str]) -> Any:
    number = number_in(text)
    if number is None and parameters and key in ("lambda", "prob", "repair", "dorm", "pdep"):
        number = arithmetic_in(text, parameters)
    if number is None:
        raise ModelError(f"the event {name!r}: {key} needs one number, not {text!r:.60}")
    return number


def _value(
    name: Name, words: list[str], parameters: list[str], reading: Reading, dormancies: dict[Name, Any]
) -> Value | None:
    if len(words) % 3 or set(words[1::3]) - {"="}:
        raise ModelError(f"the event {name!r} needs settings such as lambda=0.001: is a semicolon missing?")
    given: dict[str, Any] = {}
    for key, text in zip(map(str.lower, words[::3]), words[2::3]):
        if key not in ("lambda", "prob", "phases", "repl", "repair", "dorm", *_NOT_USED):
            remedy = "give lambda or prob, or its value in values="
            reading.unread_values.setdefault(name, f"the event {name!r} has {key!r}, which is not handled: {remedy}")
            continue
        if key in given:
            raise ModelError(f"the event {name!r}: {key} needs one number, but is given twice")
        given[key] = _number(name, key, text, parameters)
    dormancies |= {name: given["dorm"]} if "dorm" in given else {}
    for key in _NOT_USED:
        if given.get(key, key == "cov") != (key == "cov"):
            reading.leave(key, f"the events' setting {key!r} is not used: remove it")
    if given.get("repair") and ("lambda" not in given or "prob" in given or given.get("phases", 1) != 1):
        reading.leave("repair", "the setting 'repair' is used only beside lambda alone: remove it elsewhere")
    if given.get("repl", 1) != 1:
        raise ModelError(f"the event {name!r} has 'repl', which is not handled: list each copy as an event")
    if name in reading.unread_values:
        return None
    with located(f"the event {name!r}"):
        if "prob" in given:
            if given.get("lambda"):
                raise ModelError("it has both lambda and prob: keep one")
            return checked_value("q", x, name) if is_symbolic(x := given["prob"]) else probability_value("q", x)
        if "lambda" not in given:
            return None
        rate, phases = given["lambda"], given.get("phases", Decimal(1))
        rate = rate if is_symbolic(rate) else float(rate)
        law = exponential(rate)
        if not 1 <= phases <= 10**6 or phases % 1:
            raise ModelError(f"phases is {phases}, but must be a whole number from 1")
        if phases == 1 and (repair := given.get("repair")):
            return Value("p", repairable(rate, repair if is_symbolic(repair) else float(repair)))
        if phases == 1 or not rate:
            return Value("p", law)
        if is_symbolic(rate):
            return Value("p", standby(law, int(phases)))
        from scipy.stats import erlang

        return Value("p", erlang(int(phases), scale=1 / rate))
