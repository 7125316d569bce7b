"""The one controller that lowers a cut-off, for a value and for bounds."""

import math
from dataclasses import dataclass

_LONGEST_LEAP, _LOWEST = 30, 1e-290


@dataclass
class Descent:
    """Width and work are near powers of the threshold, so two rounds forecast the next. All steps are in decades."""

    threshold: float
    aim: float
    """The relative width to reach. A step that is meant to reach it goes `margin` further."""
    margin: float
    stride: float
    """The longest next step that does not reach the aim."""
    width_slope: float = 0.0
    work_slope: float = 0.0
    """Both are measured from the second round on. Until then they are a guess, or 0 for none."""
    slope_limits: tuple[float, float] = (0.0, math.inf)
    noisy_work: float = -1
    """Rounds as cheap as this say little about the width."""
    width: float = math.inf
    work: int = 0
    step: float = 0.0

    def record(self, width: float, work: int) -> None:
        """What the round at the present threshold gave."""
        if self.step:
            least, most = self.slope_limits
            self.work_slope = max(0.02, math.log10((work + 1) / (self.work + 1)) / self.step)
            if 0 < width < self.width < math.inf:
                self.width_slope = min(most, max(least, math.log10(self.width / width) / self.step))
            elif not least:
                self.width_slope = 0.0
        self.width, self.work = width, work

    @property
    def needed(self) -> float:
        is_known = self.width_slope and self.work > self.noisy_work
        return math.log10(self.width / self.aim) / self.width_slope + self.margin if is_known else math.inf

    def afforded_by(self, growth: float) -> float:
        """The step that multiplies the work by so much."""
        return math.log10(growth) / self.work_slope if self.work_slope else math.inf

    def lower(self, needed: float, growth: float, gentle_growth: float) -> None:
        """By the `needed` step if the work may grow so much for it, and else by a gentler one."""
        stride = min(self.stride, self.afforded_by(gentle_growth))
        self.step = needed if needed <= max(stride, min(_LONGEST_LEAP, self.afforded_by(growth))) else stride
        self.threshold = self.threshold * 10**-self.step if self.threshold > _LOWEST else 0.0
        self.stride = 2 * self.step + 1
