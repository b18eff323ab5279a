"""One vector of outer parameters for the parts of a delta model, which share the anisotropy and nothing else."""

from collections.abc import Sequence

import numpy as np

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.models.fields.anisotropy import SHAPE
from cpue_core.models.fields.model import LatentModel


class JointParameters:
    def __init__(self, models: Sequence[LatentModel]) -> None:
        found: dict[str | tuple[int, int], int] = {}
        self.places: list[Ints] = []
        """Of each part's parameters in the vector."""
        for part, model in enumerate(models):
            shared = {model.place_of(name): name for name in SHAPE if name in model.scales}
            keys = (shared.get(at, (part, at)) for at in range(model.places.theta.start + len(model.scales)))
            self.places.append(np.array([found.setdefault(key, len(found)) for key in keys]))
        self.size = len(found)

    def agreed(self, vectors: Sequence[Floats]) -> Floats:
        """What is shared takes the first part's value."""
        whole = np.empty(self.size)
        for own, vector in reversed(list(zip(self.places, vectors, strict=True))):
            whole[own] = vector
        return whole

    def summed(self, vectors: Sequence[Floats]) -> Floats:
        return np.asarray(np.bincount(np.concatenate(self.places), np.concatenate(vectors), self.size), float)

    def summed_matrices(self, matrices: Sequence[Floats], among: Sequence[Mask] | None = None) -> Floats:
        """Each is among all of its part's parameters, or those of `among`."""
        whole = np.zeros((self.size, self.size))
        for part, matrix in enumerate(matrices):
            own = self.places[part] if among is None else self.places[part][among[part]]
            whole[np.ix_(own, own)] += matrix
        return whole
