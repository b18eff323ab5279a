"""The fixed effects in the domain's cells."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.text import fold, listing
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.models.families import submodel_title
from cpue_core.models.selection.aside import certain_share
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR
from cpue_core.survey.data import ModelData


class CellDesign:
    """A covariate that the domain has takes each cell's value. Any other describes the gear, and is at its margins.

    A level that the fit set aside has no coefficient: its cells are `empty` if it had no catch, and `certain` if it
    had no zeros.
    """

    def __init__(self, submodel: Submodel, data: ModelData, layout: Layout, notes: list[Note]) -> None:
        self.submodel, self.data, self.layout, self.notes = submodel, data, layout, notes
        self.design, self.size = submodel.fit.design, len(layout.grid)
        self.empty, self.certain = np.zeros(self.size, bool), np.zeros(self.size)
        names = [term[0] for term in self.design.terms if len(term) == 1 and term[0] != YEAR]
        self.columns = {name: self._columns(name) for name in names}
        if submodel.name == "binomial":
            gear = [name for name in self.design.factor_names if name not in layout.cell_values]
            self.certain = np.maximum(self.certain, certain_share(data, gear, submodel.margins))

    def _columns(self, name: str) -> Floats:
        rows, values = self.design.rows, self.layout.cell_values.get(name)
        margin = rows.margin(name, self.submodel.margins)[None]
        if values is None:
            return margin
        if isinstance(values, Levels):
            return self._levels(name, values, margin)
        low, high = self.data.continuous[name].min(), self.data.continuous[name].max()
        beyond = (values < low - (high - low) / 20) | (values > high + (high - low) / 20)
        if (share := self.layout.grid.areas @ beyond / self.layout.grid.areas.sum()) > 0.02:
            text = f"In {share:.0%} of the domain, {name} lies beyond what any station had ({low:.4g} to {high:.4g})."
            cure = "Check that it has the same unit and sign in both tables, or take those cells out."
            self.notes.append(Note("extrapolated", text, cure, warning=True))
        return rows.curve(name)(values)

    def _levels(self, name: str, values: Levels, margin: Floats) -> Floats:
        sampled, fitted = self.data.factors[name], self.design.rows.data.factors[name].labels
        known = {fold(label): at for at, label in enumerate(sampled.labels)}
        if strays := [label for label in values.labels if fold(label) not in known]:
            raise InputError(
                f"The domain has cells in {name} {listing(strays)}, where there is no station, so nothing can be "
                f"predicted there. Take those cells out, group the levels, or turn {name} off."
            )
        codes = np.array([known[fold(label)] for label in values.labels])[values.codes]
        place = np.array([fitted.index(label) if label in fitted else -1 for label in sampled.labels])[codes]
        caught = (sampled.counts(self.data.present) > 0)[codes]
        if self.submodel.name != "positive":
            self.empty |= ~caught
            always = (sampled.counts(self.data.present) == sampled.counts())[codes]
            self.certain = np.maximum(self.certain, always & (place < 0))
        elif (place < 0).any():
            text = f"Levels of {name} with no catch stand at the average in the {submodel_title('positive')}."
            self.notes.append(Note("levels-averaged", text))
        return np.vstack([np.eye(len(fitted))[:, 1:], margin])[place]

    def blocks(self, year: int) -> list[Floats]:
        """X in the fit's `year`-th year, term by term. A block that all cells share has one row."""
        rows = self.design.rows
        columns = self.columns | {YEAR: (np.arange(1, len(rows.data.year.labels)) == year)[None].astype(float)}
        blocks = [np.ones((1, 1))]
        for term in self.design.terms:
            first, *others = (columns[name] for name in rows.interaction_order(term))
            for second in others:
                product = first[:, :, None] * second[:, None, :]
                first = product.reshape(len(product), -1)
            blocks.append(first)
        return blocks

    def fixed(self, year: int, beta: Floats) -> Floats:
        """X β."""
        blocks, whole = self.blocks(year), self.submodel.fit.rank.expand(beta)
        own = np.split(whole, np.cumsum([block.shape[1] for block in blocks])[:-1])
        return sum((block @ part for block, part in zip(blocks, own, strict=True)), np.zeros(self.size))

    def weighted(self, year: int, weights: Floats) -> Floats:
        """Xᵀ w."""
        sums = [weights @ block if len(block) > 1 else weights.sum() * block[0] for block in self.blocks(year)]
        return np.concatenate(sums)[self.submodel.fit.rank.columns]
