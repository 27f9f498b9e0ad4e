"""What a model must offer to take ``group=``."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, cast

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.models.core.spec import Rows, Spec, Values


@dataclass(frozen=True, eq=False, kw_only=True)
class Poolable(Spec):
    """A model of units that are alike, which a group's effect can shift."""

    asks_group: ClassVar[bool] = True  # False where the population is what is plainly meant

    @property
    def shifts_hazard(self) -> bool:
        """Whether :meth:`shifted` multiplies the hazard, and not the speed of the clock."""
        return False

    @property
    def shifted_name(self) -> str:
        return "ln hazard" if self.shifts_hazard else "ln life"

    def among_groups(self, life: Lifetime) -> Lifetime:
        """What stands for a life that may be a mixture over groups."""
        return life

    @property
    def usual_effects(self) -> str:
        """The distribution of group effects, where the user names none."""
        return "normal"

    @property
    def varying_shape(self) -> str | None:
        """The parameter that ``Group(shape=True)`` lets differ by group, if there is one."""
        return None

    def reshaped(self, values: Values, amount: Array) -> Values:
        """The values for units in which that parameter is exp(``amount``) times as large."""
        name = cast(str, self.varying_shape)
        return {**values, name: values[name] * ops.exp(amount)}

    @property
    def starts_late(self) -> bool:
        """Whether no unit fails before some age, which :meth:`shifted` moves too."""
        return False

    def least_shifts(self, values: Values, rows: Rows) -> Array:
        """For rows of failures, the shift below which each is impossible."""
        return -math.inf

    @abstractmethod
    def shifted(self, values: Values, amount: Array) -> Values:
        """The values for units that fail sooner by ``amount``, by row or by draw.

        It is on the log hazard, or else on the log speed of the clock.
        """


def effects_on_hazard(spec: Poolable) -> bool:
    """With a constant failure rate, the clock and the hazard are one."""
    return spec.shifts_hazard or "rate" in spec.quantities()
