"""Sliders in a notebook, with the reliability and the ranking kept up to date."""

from __future__ import annotations

from functools import partial
from typing import Any

from reliabdd.analysis.measures.ranking import importance
from reliabdd.analysis.probabilities.reliability import component_probabilities, probabilities
from reliabdd.errors import Error
from reliabdd.model import questions
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.inputs.aliases import Name, Values, Widget
from reliabdd.query.subject import Subject, SystemBase, subject_of
from reliabdd.results.exports import optional
from reliabdd.results.tables import Table
from reliabdd.results.text import labelled, number, probability_text

_SLIDERS, _RANKED, _MOST_LIVE = 8, 10, 300
_DEFAULT = 0.9


class _Explorer:
    def __init__(self, subject: Subject, values: Assignment) -> None:
        self._widgets = widgets = optional("ipywidgets", "jupyter", "plot.explore")
        self._subject, self._values, self._quiet = subject, values, False
        self._free = [i for i, entry in enumerate(subject.inventory.entries) if not entry.level]
        self._sliders: dict[int, Any] = {}
        self._output, self._singles = widgets.HTML(), widgets.VBox()
        ranking = self._show()
        mean = sum(values.works[i] for i in self._free) / len(self._free) if self._free else _DEFAULT
        common = self._slider("p", mean, self._free)
        ranked = [i for i in map(subject.inventory.position, ranking) if not subject.inventory.entries[i].level]
        for position in ranked[:_SLIDERS]:
            self._add(position)
        controls = [common, self._singles]
        if len(ranked) > _SLIDERS:
            others = [(self._name(i), i) for i in ranked[_SLIDERS:]]
            controls.append(widgets.Dropdown(options=others, value=None, description="Add a slider"))
            controls[-1].observe(lambda change: self._add(change["new"]), "value")
        self.widget = widgets.HBox([widgets.VBox(controls), self._output], layout={"flex_flow": "row wrap"})

    def _name(self, position: int) -> str:
        return labelled(self._subject.inventory.names[position], self._subject.description.labels)

    def _slider(self, name: str, value: float, positions: list[int]) -> Any:
        slider = self._widgets.FloatSlider(
            value, min=0, max=1, step=1e-4, readout_format=".4f", description=name, tooltip=name,
            continuous_update=len(self._free) <= _MOST_LIVE, style={"description_width": "initial"},
            layout={"width": "30em"},
        )  # fmt: skip
        slider.observe(partial(self._moved, positions), "value")
        return slider

    def _add(self, position: int | None) -> None:
        if position is not None and position not in self._sliders:
            self._sliders[position] = self._slider(self._name(position), self._values.works[position], [position])
            self._singles.children = tuple(self._sliders.values())

    def _moved(self, positions: list[int], change: dict[str, Any]) -> None:
        if self._quiet:  # the common slider is moving the others
            return
        self._quiet = True
        for i in positions:
            self._values.works[i], self._values.fails[i] = change["new"], 1 - change["new"]
            if i in self._sliders:
                self._sliders[i].value = change["new"]
        self._quiet = False
        try:
            self._show()
        except Error as error:  # a notebook would hide it, and keep showing the last answer
            self._output.value = Table("No answer for these values", [], [], str(error)).html()

    def _show(self) -> list[Name]:
        subject = self._subject.storing([self._values.as_value(i) for i in range(len(self._values.works))])
        (works, fails), table = probabilities(subject, None, None, None), importance(subject, None, None, None)
        columns = table["birnbaum"], table["criticality"]
        rows = [
            [labelled(name, subject.description.labels), *(number(column[name], 4) for column in columns)]
            for name in table.ranking[:_RANKED]
        ]
        title = f"R = {probability_text(works, fails, 9)}, Q = {number(fails)}"
        self._output.value = Table(title, ["component", "birnbaum", "criticality"], rows).html()
        return table.ranking


def explore(
    system: SystemBase, p: Values | None = None, t: float | str | None = None, *, q: Values | None = None
) -> Widget:
    """Sliders for a notebook: one for all components' reliability p, and one for each of the most important.

    R and the ranking follow as you move them. This needs the extra "jupyter".

    Parameters
    ----------
    system : System
        The system to explore.
    p : value or mapping, optional
        Where the sliders start. Stored values serve for the rest, and 0.9 for components without one.
    t : float, optional
        The mission time, which lifetimes need.
    q : value or mapping, optional
        In place of `p`: the probability that a component has failed.

    Returns
    -------
    ipywidgets.Widget
        It shows itself as the last line of a cell.

    Examples
    --------
    >>> import reliabdd as rb
    >>> sliders = rb.plot.explore(rb.catalog.bridge())
    """
    given = subject_of(system).asked(questions.PLOT_EXPLORE).with_values(p, q)
    given = given.with_values({entry.name: _DEFAULT for entry in given.inventory.entries if not entry.value}, None)
    values: Any = component_probabilities(given, questions.PLOT_EXPLORE, t)
    widget: Widget = _Explorer(given, values.floats()).widget
    return widget
