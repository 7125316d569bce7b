"""reliabdd's own JSON format, which holds any system whole. docs/formats.md describes it."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.io.files import decoded_text, read_bytes
from reliabdd.io.native import values as json_values
from reliabdd.model.description import Description
from reliabdd.model.records import Record, from_record, to_record
from reliabdd.model.values import checked_value

VERSION = 1
DEEPEST = 100


def _check_depth(text: str) -> None:
    brackets = np.frombuffer(re.sub(r'"(?:[^"\\]|\\.)*+"?|[^"\[\]{}]+', "", text, flags=re.DOTALL).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1), dtype=np.int32).max(initial=0) > DEEPEST:
        raise TooLargeError(f"JSON may nest {DEEPEST} deep at most")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ModelError(
            f"the key {next(a for a, b in zip(keys, [*found, None]) if a != b)!r} stands twice in one JSON object"
        )
    return found


def read_json(path: Path, encoding: str | None) -> Any:
    text = decoded_text(read_bytes(path), encoding)
    _check_depth(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ModelError(f"line {error.lineno}, column {error.colno}: malformed JSON: {error.msg}") from None
    except ValueError as error:
        raise ModelError(str(error).split(";")[0]) from None


def is_native(document: Any) -> bool:
    return isinstance(document, dict) and (document.get("format") == "reliabdd" or "structure" in document)


def encoded(description: Description) -> bytes:
    record = to_record(description)
    components = [
        {key: item if key == "undirected" else json_values.encoded(item) for key, item in row.items()}
        for row in record.pop("components")
    ]
    structure = [_with_nodes(row, json_values.encoded) for row in record.pop("structure")]
    head = {"format": "reliabdd", "version": VERSION} | record
    fields = [f'  "{key}": {json.dumps(item)}' for key, item in head.items()]
    for key, rows in (("components", components), ("structure", structure)):
        fields.append(f'  "{key}": [\n' + ",\n".join(f"    {json.dumps(row)}" for row in rows) + "\n  ]")
    text = "{\n" + ",\n".join(fields) + "\n}\n"
    _check_depth(text)
    return text.encode()


def decoded(document: dict[str, Any]) -> Description:
    version = document.get("version")
    if type(version) is not int or version != VERSION:
        advice = ": upgrade reliabdd" if type(version) is int and version > VERSION else ""
        raise ModelError(
            f"the file has the format version {version!r}, and this release reads version {VERSION}{advice}"
        )
    try:
        known: dict[str, Any] = {}
        components = [_decoded_component(row, known) for row in document["components"]]
        structure = [_with_nodes(row, json_values.decoded) for row in document["structure"]]
        return from_record(**document | {"components": components, "structure": structure})
    except Error:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        problem = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ModelError(f"the saved system is damaged: {problem}") from None


def _decoded_component(row: Record, known: dict[str, Any]) -> Record:
    found = row | {"name": json_values.decoded(row["name"])}
    for side in ("p", "q"):
        if side in row:  # equal lifetimes become one object again, which is evaluated once
            key = repr(row[side])
            if key not in known:
                known[key] = checked_value(side, json_values.decoded(row[side]), found["name"]).amount
            found[side] = known[key]
    return found


def _with_nodes(row: Record, convert: Callable[[Any], Any]) -> Record:
    """A row of the structure, with the names of a network's nodes converted."""
    return row | {"nodes": list(map(convert, row["nodes"]))} if row["kind"] == "network" else row
