"""The importance of a mission's components: that of surviving until the last phase that needs them."""

from itertools import accumulate
from typing import Any

from reliabdd.analysis.measures.basis import Column
from reliabdd.analysis.measures.registry import Measures
from reliabdd.errors import ModelError
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.runtime.pickling import pickled

_MEANINGLESS = ("structural", "fussell_vesely")


class MissionMeasures:
    def __init__(self, mission: Description, unfolded: Measures) -> None:
        self._mission, self._unfolded = mission, unfolded
        self._last = [chain[-1] for chain in unfolded.inventory.chains.values()]
        self.inventory, self.labels = mission.inventory, mission.labels
        self.values, self.resolution = unfolded.values, unfolded.resolution

    def known(self) -> list[str]:
        return self._unfolded.known()

    def shown(self) -> list[str]:
        return [measure for measure in self._unfolded.shown() if measure not in _MEANINGLESS]

    def of_groups(self) -> dict[Name, dict[str, Any]]:
        return self._unfolded.of_groups()

    def ranks(self) -> list[int]:
        component = {level: position for position, level in enumerate(self._last)}
        return [component[level] for level in self._unfolded.ranks() if level in component]

    def column(self, measure: str) -> Column:
        if measure in _MEANINGLESS:
            raise ModelError(f"the measure {measure!r} has no clear meaning for a mission in phases")
        if measure != "cumulative_share":
            whole = self._unfolded.column(measure)
            return [whole[level] for level in self._last]
        ranks, birnbaum, basis = self.ranks(), self.column("birnbaum"), self._unfolded.basis
        running = dict(zip(ranks, accumulate(birnbaum[i] for i in ranks)))
        return [basis.ratio(running[i], running[ranks[-1]]) for i in range(len(ranks))]

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("measures of a mission", mission=self._mission, unfolded=self._unfolded)
