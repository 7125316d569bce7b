"""Pivotal decomposition of a formula whose elements repeat."""

import math
from collections.abc import Sequence
from typing import Any

from reliabdd.checks.arithmetic import Budget

FALSE, TRUE = 0, 1
_MOST_FORMULAS = 2_000_000


class Formulas:
    """Formulas as numbers, simplified and shared, so that equal subproblems are solved once."""

    def __init__(self, one: Any, budget: Budget) -> None:
        self._one, self._budget = one, budget
        self._forms: list[tuple[str, tuple[int, ...], int]] = [("constant", (), 0), ("constant", (), 1)]
        self._first: list[float] = [math.inf, math.inf]  # the earliest element in each
        self._known: dict[Any, int] = {}
        self._elements: dict[int, Any] = {}

    def element(self, p: Any) -> int:
        """A new independent element. Pivots take them in this order."""
        self._elements[len(self._forms)] = p
        self._first.append(len(self._forms))
        self._forms.append(("element", (), 0))
        return len(self._forms) - 1

    def gate(self, kind: str, inputs: Sequence[int], k: int = 0) -> int:
        """Every gate is kept as a `choice`, an `xor`, or an `at_least`."""
        if kind == "choice":
            if inputs[0] <= TRUE or inputs[1] == inputs[2]:
                return inputs[1] if inputs[0] else inputs[2]
            return self._shared(kind, inputs, 0)
        varying = sorted(x for x in inputs if x > TRUE)
        if kind in ("not", "xor"):
            k = (k + inputs.count(TRUE) + (kind == "not")) % 2
            return k if not varying else varying[0] if len(varying) == 1 and not k else self._shared("xor", varying, k)
        k = {"and": len(inputs), "or": 1, "at_least": k}[kind] - inputs.count(TRUE)
        if k <= 0 or k > len(varying):
            return TRUE if k <= 0 else FALSE
        if k in (1, len(varying)):
            varying = sorted(set(varying))
            k = min(k, len(varying))
        return varying[0] if len(varying) == 1 else self._shared("at_least", varying, k)

    def probability(self, formula: int) -> Any:
        weights = {formula: self._one}
        for element, p in self._elements.items():
            ready = [f for f in weights if self._first[f] == element]
            shares = [weights.pop(f) for f in ready]
            for state, chance in ((FALSE, 1 - p), (TRUE, p)):
                given = {element: state}
                for f, share in zip(ready, shares) if chance != 0 else ():
                    rest = self._given(f, element, given)
                    weights[rest] = weights.get(rest, 0) + share * chance
        return weights.get(TRUE, self._one - 1)

    def _given(self, formula: int, element: int, done: dict[int, int]) -> int:
        stack = [formula]
        while stack:
            self._budget.check()
            if stack[-1] in done:
                stack.pop()
                continue
            kind, inputs, k = self._forms[stack[-1]]
            undone = [x for x in inputs if self._first[x] == element and x not in done]
            if undone:
                stack += undone
            else:
                done[stack.pop()] = self.gate(kind, [done.get(x, x) for x in inputs], k)
        return done[formula]

    def _shared(self, kind: str, inputs: Sequence[int], k: int) -> int:
        form = (kind, tuple(inputs), k)
        if form not in self._known:
            if len(self._forms) > _MOST_FORMULAS:
                self._budget.refuse(f"it met {_MOST_FORMULAS:,} different subproblems")
            self._known[form] = len(self._forms)
            self._forms.append(form)
            self._first.append(min(self._first[x] for x in inputs))
        return self._known[form]
