"""The SymPy symbols of components. This imports SymPy, so it is itself imported on first need."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import sympy
from sympy.printing.latex import translate


class _SameClass(type):
    """`subs` passes over a symbol whose class differs from that of the one to replace."""

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is sympy.Symbol

    def __hash__(cls) -> int:
        return hash(sympy.Symbol)


class Symbol(sympy.Symbol, metaclass=_SameClass):
    """Equal to SymPy's own of its name, but with commas in its LaTeX: SymPy would set p_12_3 as p_{123}.

    SymPy orders terms by the names of their classes, so this one must have the same.
    """

    __slots__ = ()

    def _latex(self, printer: Any) -> str:
        letter, *parts = map(translate, self.name.split("_"))
        return str(printer._settings["symbol_names"].get(self, f"{letter}_{{{','.join(parts)}}}"))

    def __eq__(self, other: object) -> bool:
        is_symbol = type(other) in (Symbol, sympy.Symbol)
        return is_symbol and self._hashable_content() == other._hashable_content()  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return int(super().__hash__())  # of the name of its class too

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return partial(sympy.Symbol, **self._assumptions_orig), (self.name,)


def symbols_named(texts: Sequence[str]) -> list[Any]:
    looks = Counter(text.replace("_", "") for text in texts)

    def is_unclear(text: str) -> bool:
        parts = text.split("_")[1:]
        return len(parts) > 1 and (looks[text.replace("_", "")] > 1 or max(map(len, parts)) > 1)

    # The cache of `Symbol(text)` would hand back a plain one.
    return [Symbol.__xnew__(Symbol, text) if is_unclear(text) else sympy.Symbol(text) for text in texts]
