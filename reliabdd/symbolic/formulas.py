"""A system's formula as a short program, to evaluate or to hand on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model import questions
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Answer, Expression, Name, Values
from reliabdd.numerics.precision import in_floats, in_sympy, with_bits
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.results.mathematics import Mathematics, aligned, shown, words
from reliabdd.runtime.pickling import pickled

_FIRST_SHOWN, _LAST_SHOWN = 6, 4


class Formula(Mathematics):
    """R or Q as a list of steps, each of which uses the earlier ones, as `System.formula` gives it.

    Its length is linear in the size of the system's diagram, where an expansion may have billions of terms. Call it
    with a mapping from its symbols, or from the names of components, to numbers, arrays or SymPy values.

    Attributes
    ----------
    of : {"reliability", "unreliability"}
        What it computes.
    symbols : tuple of SymPy symbols
        Its arguments, in the order of the components.

    Examples
    --------
    >>> import reliabdd as rb
    >>> f = rb.series("pump", rb.parallel("a", "b")).formula()
    >>> f
    R = p_pump*(-(1 - p_a)*(1 - p_b) + 1)
    >>> f({"pump": 0.5, "a": 0.5, "b": 0.5})
    0.375
    """

    def __init__(
        self, terms: Sequence[Any], of: str, symbols: Sequence[Any], names: Mapping[Name, Any], own: Sequence[Any]
    ) -> None:
        """`names` has the symbol of each component that has one, and `own` those that the system made up."""
        self._terms, self.of, self._names, self._own = terms, of, names, own
        self.symbols: tuple[Expression, ...] = tuple(symbols)

    @cached_property
    def _written(self) -> tuple[list[tuple[Any, Any]], Any]:
        from reliabdd.symbolic import writing

        names = writing.step_symbols(writing.step_places(self._terms), self.symbols)
        return writing.written(self._terms, names, writing.in_sympy)

    @property
    def steps(self) -> list[tuple[Expression, Expression]]:
        """The parts that have a name, as `sympy.cse` would list them.

        Returns
        -------
        list of pairs
            (symbol, expression), each before those that use it.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.k_of_n(2, "a", "b", "c", "d").formula().steps
        [(x0, p_c + p_d*(1 - p_c)), (x1, 1 - p_b)]
        """
        return list(self._written[0])

    @property
    def result(self) -> Expression:
        """The last expression.

        Returns
        -------
        SymPy expression
            In the symbols and the steps.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.series("a", "b").formula().result
        p_a*p_b
        """
        return self._written[1]

    @property
    def operations(self) -> int:
        """How many arithmetic operations it has.

        Returns
        -------
        int
            Of all steps and the result.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.parallel(*range(20)).formula().operations
        40
        """
        from reliabdd.symbolic.writing import operations_of

        return sum(map(operations_of, self._terms))

    def __call__(self, values: Values | None = None) -> Answer:
        from reliabdd.symbolic.running import bound, run

        return run(self._terms, bound({} if values is None else values, self.symbols, self._names), self._own)

    def as_expr(self) -> Expression:
        """The steps put into each other.

        Returns
        -------
        SymPy expression
            One nested expression.

        Raises
        ------
        TooLargeError
            If that has over 50,000 operations, since a shared step is repeated wherever it is used.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.parallel("a", "b").formula().as_expr()
        -(1 - p_a)*(1 - p_b) + 1
        """
        from reliabdd.symbolic.writing import nested

        return nested(self._terms)

    def latex(self) -> str:
        r"""All steps as LaTeX. Where the system's own symbols stand for failure probabilities, they are written as q.

        Returns
        -------
        str
            An `aligned` environment of amsmath, to put inside an equation.

        Examples
        --------
        >>> import reliabdd as rb
        >>> print(rb.parallel("a", "b").formula(of="unreliability").latex())
        \begin{aligned}
        Q &= q_{a} q_{b}
        \end{aligned}
        """
        lines = [*self._written[0], (self._letter, self._written[1])]
        return aligned([f"{self._in_latex(name)} &= {self._in_latex(value)}" for name, value in lines])

    def code(self, language: str = "python") -> str:
        """The source of a function `reliability(p)` or `unreliability(q)`, which needs no library.

        Its argument lists the values of `symbols`, in that order. No name of yours appears in it.

        Parameters
        ----------
        language : {"python", "c"}, default "python"
            The language.

        Returns
        -------
        str
            The source. Only a lifetime or the like makes it use the language's own `math`.

        Examples
        --------
        >>> import reliabdd as rb
        >>> print(rb.series("a", "b").formula(of="unreliability").code("python"))
        def unreliability(q):
            return q[0] + (1 - q[0]) * q[1]
        <BLANKLINE>
        """
        from reliabdd.symbolic.writing import source

        if not isinstance(language, str) or language.lower() not in ("python", "c"):
            raise ModelError(f"unknown language {language!r}: choose 'python' or 'c'")
        return source(self._terms, self.symbols, self.of, in_c=language.lower() == "c")

    @property
    def _letter(self) -> str:
        return "R" if self.of == "reliability" else "Q"

    @cached_property
    def _latex_names(self) -> dict[Any, str]:
        """With commas, so that the links (12, 3) and (1, 23) do not look alike."""

        def written(symbol: Any) -> str:
            parts = symbol.name.split("_")[1:]
            index = ",".join(part if len(part) == 1 or part.isdigit() else rf"\mathrm{{{part}}}" for part in parts)
            return f"{'p' if self.of == 'reliability' else 'q'}_{{{index}}}"

        return {symbol: written(symbol) for symbol in self._own}

    def _in_latex(self, value: Any, shortened: bool = False) -> str:
        from reliabdd.symbolic.writing import latex

        return value if isinstance(value, str) else latex(value, self._latex_names, shortened)

    def _sympy_(self) -> Expression:
        return self.as_expr()

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Formula", terms=self._terms, of=self.of, symbols=self.symbols, names=self._names, own=self._own)

    def _lines(self, latex: bool) -> list[str]:
        from reliabdd.symbolic import writing

        places = writing.step_places(self._terms)
        names, left_out = writing.step_symbols(places, self.symbols), len(places) - _FIRST_SHOWN - _LAST_SHOWN
        chosen = places[:_FIRST_SHOWN] + places[-_LAST_SHOWN:] if left_out > 2 else places
        pairs = [(names[place], writing.one_step(self._terms, names, place)) for place in chosen]
        pairs.append((self._letter, writing.one_step(self._terms, names, len(self._terms) - 1)))
        lines = [
            f"{self._in_latex(name)} = {self._in_latex(value, True)}" if latex else f"{name} = {shown(value, False)}"
            for name, value in pairs
        ]
        more = words(f"… {left_out:,} more steps, {self.operations:,} operations in all", latex)
        lines[_FIRST_SHOWN:_FIRST_SHOWN] = [more] * (left_out > 2)
        note = "Each component's symbol stands for its failure probability."
        return lines + [note] * (self.of == "unreliability" and bool(self._own) and not latex)


def formula(subject: Subject, p: Any, q: Any, t: Any, of: str) -> Formula:
    import sympy

    from reliabdd.symbolic.program_ring import program

    if not isinstance(of, str) or of not in ("reliability", "unreliability"):
        raise ModelError(f"of must be 'reliability' or 'unreliability', not {of!r:.40}")
    inventory, free_symbols = subject.inventory, []

    def symbol_at(position: int) -> Value:
        free_symbols.append(subject.symbols[position])
        return Value("p" if of == "reliability" else "q", free_symbols[-1])

    query = resolve(subject, questions.FORMULA, p, q, t, fill=symbol_at)
    values, tree = query.assignment(t), query.subject.compiled.tree
    if values.kind == "array":
        raise ModelError("a formula takes no arrays: leave those components without a value, and call it with them")

    def plain(x: Any) -> Any:
        """No step cancels, so floats may stay floats."""
        return with_bits(in_floats(x, values.bits), values.bits) if values.bits else in_sympy(x)

    works, fails = (list(map(plain, side)) for side in (values.works, values.fails))
    symbols = dict.fromkeys(x for value in works for x in sorted(value.free_symbols, key=sympy.default_sort_key))
    names = {name: x.amount for name, x in zip(inventory.names, query.values) if isinstance(x.amount, sympy.Symbol)}
    names |= {alias: names[name] for alias, name in inventory.aliases.items() if name in names}
    return Formula(program(tree, works, fails, of == "unreliability"), of, list(symbols), names, free_symbols)
