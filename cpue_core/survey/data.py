"""The stations as a model sees them."""

from dataclasses import dataclass
from functools import cached_property

from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.recipe import YEAR

MAX_MODEL_COLUMNS = 2000


@dataclass(frozen=True, eq=False)
class ModelData:
    """Complete rows: no value is missing, effort is positive, and every level is used. Year is among `factors`."""

    catch: Floats
    effort: Floats
    factors: dict[str, Levels]
    continuous: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.catch)

    @property
    def year(self) -> Levels:
        return self.factors[YEAR]

    @cached_property
    def present(self) -> Floats:
        return (self.catch > 0).astype(float)

    def take(self, rows: Ints | Mask) -> "ModelData":
        return ModelData(
            self.catch[rows],
            self.effort[rows],
            {name: levels.take(rows) for name, levels in self.factors.items()},
            {name: values[rows] for name, values in self.continuous.items()},
        )
