"""A design matrix held as factor codes and a few dense columns, never as a whole.

Coding is 0/1, with each factor's first level as the reference. Continuous columns are 0 at their covariate's mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fitting.curves import Curve, make_curve
from cpue_core.recipe import Model
from cpue_core.recipe.model import Term
from cpue_core.survey.data import ModelData


@dataclass(frozen=True, eq=False)
class Slot:
    """`size` indicator columns, of which each row fills one: with 1, or with its entry in `values`."""

    codes: Ints
    size: int
    kept: Ints
    """The columns that are not reference levels."""
    values: Floats | None = None


@dataclass(frozen=True, eq=False)
class TermColumns:
    """One term's columns: either slots or dense columns."""

    slots: tuple[Slot, ...] = ()
    dense: Floats | None = None
    log_scale: float = 0.0
    """The sum of the logs of what the columns were divided by."""

    @cached_property
    def width(self) -> int:
        return self.dense.shape[1] if self.dense is not None else sum(len(slot.kept) for slot in self.slots)


class Rows:
    """The stations of a fit, with levels and curves rebuilt for them. Fits on the same stations share one."""

    def __init__(self, whole: ModelData, index: Ints, model: Model) -> None:
        self.index = index
        self.data = whole if len(index) == len(whole) else whole.take(index)
        self.model = model
        self._blocks: dict[Term, TermColumns] = {}
        self._curves: dict[str, Curve] = {}

    def __len__(self) -> int:
        return len(self.index)

    def curve(self, name: str) -> Curve:
        if name not in self._curves:
            self._curves[name] = make_curve(self.data.continuous[name], self.model.curve(name), self.model.spline_df)
        return self._curves[name]

    def width(self, term: Term) -> int:
        """A term's number of columns, without building them."""
        if term in self._blocks:
            return self._blocks[term].width
        factors = self.data.factors
        widths = [len(factors[name].labels) - 1 if name in factors else len(self.curve(name).scales) for name in term]
        return widths[0] * (widths[1] if len(widths) == 2 else 1)

    def margin(self, name: str, margins: str) -> Floats:
        """Where a main effect's columns stand when it is averaged over."""
        if name not in self.data.factors:
            return np.zeros(self.width((name,)))
        levels = self.data.factors[name]
        weights = levels.counts() if margins == "observed" else np.ones(len(levels.labels))
        return np.asarray(weights / weights.sum())[1:]

    def is_constant(self, name: str) -> bool:
        if name in self.data.factors:
            return len(self.data.factors[name].labels) < 2
        return name in self._constants

    @cached_property
    def _constants(self) -> set[str]:
        return {name for name, values in self.data.continuous.items() if np.ptp(values) <= 1e-12 * abs(values[0])}

    def block(self, term: Term) -> TermColumns:
        if term not in self._blocks:
            self._blocks[term] = self._main_effect(term[0]) if len(term) == 1 else self._interaction(term)
        return self._blocks[term]

    def _main_effect(self, name: str) -> TermColumns:
        if name in self.data.factors:
            levels = self.data.factors[name]
            return TermColumns((Slot(levels.codes, len(levels.labels), np.arange(1, len(levels.labels))),))
        curve = self.curve(name)
        return TermColumns(dense=curve(self.data.continuous[name]), log_scale=float(np.log(curve.scales).sum()))

    def _interaction(self, term: Term) -> TermColumns:
        """Columns in the order of `np.kron` over `interaction_order(term)`."""
        first, second = (self.block((name,)) for name in self.interaction_order(term))
        log_scale = first.log_scale * second.width + second.log_scale * first.width
        if first.dense is None:
            one, other = first.slots[0], second.slots[0]
            kept = (one.kept[:, None] * other.size + other.kept).ravel()
            return TermColumns((Slot(one.codes * other.size + other.codes, one.size * other.size, kept),))
        if second.dense is None:
            slot = second.slots[0]
            slopes = (Slot(slot.codes, slot.size, slot.kept, np.ascontiguousarray(column)) for column in first.dense.T)
            return TermColumns(tuple(slopes), log_scale=log_scale)
        product = first.dense[:, :, None] * second.dense[:, None, :]
        return TermColumns(dense=product.reshape(len(self), -1), log_scale=log_scale)

    def interaction_order(self, term: Term) -> list[str]:
        return sorted(term, key=lambda name: name in self.data.factors)


class Design:
    """An intercept, then each term's columns in turn."""

    def __init__(self, rows: Rows, terms: Sequence[Term]) -> None:
        self.rows = rows
        self.terms = tuple(terms)
        self.blocks = [rows.block(term) for term in self.terms]
        self.has_interactions = any(len(term) == 2 for term in self.terms)
        self.spans: dict[Term, slice] = {}
        self.width = 1
        for term, block in zip(self.terms, self.blocks, strict=True):
            self.spans[term] = slice(self.width, self.width + block.width)
            self.width += block.width

    @property
    def log_scale(self) -> float:
        return sum(block.log_scale for block in self.blocks)

    def contribution(self, term: Term, coefficients: Floats) -> Floats:
        """One term's share of the linear predictor at each station."""
        block, own = self.rows.block(term), coefficients[self.spans[term]]
        if block.dense is not None:
            return block.dense @ own
        total = np.zeros(len(self.rows))
        for slot, part in zip(block.slots, np.split(own, len(block.slots)), strict=True):
            effects = np.zeros(slot.size)
            effects[slot.kept] = part
            total += effects[slot.codes] if slot.values is None else effects[slot.codes] * slot.values
        return total

    def matrix(self, rows: Ints | slice = slice(None)) -> Floats:
        """The ordinary dense matrix, for statsmodels and for checks."""
        size = len(self.rows.index[rows])
        parts = [np.ones((size, 1))]
        for block in self.blocks:
            if block.dense is not None:
                parts.append(block.dense[rows])
            for slot in block.slots:
                indicators = (slot.codes[rows, None] == slot.kept).astype(float)
                parts.append(indicators if slot.values is None else indicators * slot.values[rows, None])
        return np.hstack(parts)

    @cached_property
    def factor_names(self) -> list[str]:
        return [term[0] for term in self.terms if len(term) == 1 and term[0] in self.rows.data.factors]

    def means(self, name: str, margins: str, at: Floats | None = None) -> Floats:
        """A row of coefficient weights for each level of a factor, or for each value `at` of a continuous covariate.

        Other factors are averaged over with "equal" or "observed" weights; other covariates stand at their mean.
        """
        factors = self.rows.data.factors
        own = np.eye(len(factors[name].labels))[:, 1:] if at is None else self.rows.curve(name)(at)
        weights = np.ones((len(own), self.width))
        for term, span in self.spans.items():
            parts = [
                own if part == name else self.rows.margin(part, margins)[None]
                for part in self.rows.interaction_order(term)
            ]
            weights[:, span] = parts[0] if len(parts) == 1 else np.kron(*parts)
        return weights

    def hypothesis(self, term: Term) -> Floats:
        """The Type 3 hypothesis of a term: the same as "its coefficients are 0" under sum-to-zero coding."""
        span = self.spans[term]
        own = np.eye(span.stop - span.start)
        weights = np.zeros((len(own), self.width))
        weights[:, span] = own
        factors = self.rows.data.factors
        for other in self.terms:
            if len(term) == 1 and len(other) == 2 and term[0] in other:
                partner = other[1] if other[0] == term[0] else other[0]
                if partner in factors:
                    size = len(factors[partner].labels)
                    average = np.full((1, size - 1), 1 / size)
                    parts = [own if part == term[0] else average for part in self.rows.interaction_order(other)]
                    weights[:, self.spans[other]] = np.kron(*parts)
        return weights
