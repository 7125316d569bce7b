"""JSON text as Python objects. Repeated keys and deep nesting are refused."""

import json
import re
from typing import Any

import numpy as np

from reliabdd.errors import ModelError, TooLargeError

DEEPEST = 100


def check_depth(text: str) -> None:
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


def parsed_json(text: str) -> Any:
    check_depth(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ModelError(f"line {error.lineno}, column {error.colno}: malformed JSON: {error.msg}") from None
    except ValueError as error:
        raise ModelError(str(error).split(";")[0]) from None
