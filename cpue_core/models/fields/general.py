"""The solver for any list of blocks, on any number of predictors. It forms Q and H, and factorizes them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats
from cpue_core.models.fields.blocks import ALL_YEARS, Block, Values
from cpue_core.models.fields.cholesky import BlockCholesky, Tiling
from cpue_core.models.fields.spde import Sites

THETA_STEP = 1e-4
"""For ∂Q/∂θ by central differences, which spares a block any derivatives. They are good to about 8 digits."""


class BlockStructure:
    """All of a list that does not depend on θ."""

    def __init__(self, blocks: Sequence[Block], sites: Sites, predictors: int) -> None:
        self.blocks, self.predictors = blocks, predictors
        effect_years = [block.effect_years() for block in blocks]
        ends = np.cumsum([len(years) for years in effect_years])
        self.spans = [slice(end - len(years), end) for end, years in zip(ends, effect_years, strict=True)]
        """Each block's place in u."""
        years = np.concatenate(effect_years)
        self.groups = np.where(years == ALL_YEARS, len(sites.years), years)
        stations = len(sites.year)
        self.to_stations = self._joined([block.to_stations() for block in blocks], stations)
        self.by_predictor = [self.to_stations[at * stations : (at + 1) * stations] for at in range(predictors)]
        self.to_vertices = [
            self._joined([block.to_vertices(year) for block in blocks], sites.spde.size)
            for year in range(len(sites.years))
        ]
        seen = sum(map(abs, self.by_predictor[1:]), abs(self.by_predictor[0]))
        self.pattern = seen.T @ seen + self._links_within_fields()
        """Where H⁻¹ is needed, besides where Q has entries."""

    def _joined(self, maps: list[sparse.csr_array | None], rows: int) -> sparse.csr_array:
        """The blocks' maps side by side, each in the rows of its own predictor."""
        grid = [[sparse.csr_array((rows, s.stop - s.start)) for s in self.spans] for _ in range(self.predictors)]
        for at, (block, matrix) in enumerate(zip(self.blocks, maps, strict=True)):
            if matrix is not None:
                grid[block.predictor][at] = matrix
        return sparse.block_array(grid, format="csr")

    def _links_within_fields(self) -> sparse.csr_array:
        """An entry between any two groups that make up one year's field, which keeps their tile."""
        used = np.zeros((len(self.to_vertices), len(self.groups)))
        for year, matrix in enumerate(self.to_vertices):
            one_of_each_group = np.unique(self.groups[matrix.indices], return_index=True)[1]
            used[year, matrix.indices[one_of_each_group]] = 1
        by_year = sparse.csr_array(used)
        return sparse.csr_array(by_year.T @ by_year)


def _precision_slope(block: Block, values: Values, name: str) -> sparse.csr_array:
    scale = block.parameters[name]
    above, below = (
        block.precision({**values, name: float(scale.to_value(scale.to_theta(values[name]) + step))})
        for step in (THETA_STEP, -THETA_STEP)
    )
    return (above - below) / (2 * THETA_STEP)


class _BlockPrior:
    """One block's Q, with its slopes and its factorization."""

    def __init__(self, block: Block, values: Values, span: slice, structure: BlockStructure) -> None:
        self.span, self.precision = span, block.precision(values)
        self.slopes = {name: _precision_slope(block, values, name) for name in block.parameters}
        self.pattern = sum(map(abs, self.slopes.values()), abs(self.precision))
        self.cholesky = BlockCholesky(self.precision, Tiling(structure.groups[span], self.pattern))


class GeneralPrior:
    def __init__(self, structure: BlockStructure, values: Values) -> None:
        self.structure, self.names = structure, list(values)
        placed = zip(structure.blocks, structure.spans, strict=True)
        self.blocks = [_BlockPrior(block, values, span, structure) for block, span in placed]
        self.precision = sparse.block_diag([block.precision for block in self.blocks], format="csr")
        self.log_determinant = sum(block.cholesky.log_determinant for block in self.blocks)
        pattern = sparse.block_diag([block.pattern for block in self.blocks], format="csr")
        self.tiling = Tiling(structure.groups, pattern + structure.pattern)

    def _solve(self, right: Floats) -> Floats:
        """Q⁻¹ times each column."""
        return np.concatenate([block.cholesky.solve(right[block.span]) for block in self.blocks])

    def posterior(self, weights: Floats) -> "GeneralPosterior":
        return GeneralPosterior(self, weights)

    def fields(self, alpha: Floats) -> Floats:
        effects = self._solve(self.structure.to_stations.T @ alpha)
        return np.array([matrix @ effects for matrix in self.structure.to_vertices])

    def effect_slopes(self, alpha: Floats) -> Floats:
        """−Z Q⁻¹ (∂Q/∂θ) u."""
        effects = self._solve(self.structure.to_stations.T @ alpha)
        changes = np.zeros((len(effects), len(self.names)))
        for block in self.blocks:
            for name, slope in block.slopes.items():
                changes[block.span, self.names.index(name)] = slope @ effects[block.span]
        return np.asarray(-(self.structure.to_stations @ self._solve(changes)))

    def covariance_with_sums(self, coefficients: Floats) -> Floats:
        in_effects = [row @ matrix for row, matrix in zip(coefficients, self.structure.to_vertices, strict=True)]
        return np.asarray(self.structure.to_stations @ self._solve(np.column_stack(in_effects)))

    @cached_property
    def covariances(self) -> list[sparse.csr_array]:
        """Each block's Q⁻¹, where Q or a slope has entries."""
        return [block.cholesky.tiling.on_pattern(block.cholesky.inverse) for block in self.blocks]


class GeneralPosterior:
    def __init__(self, prior: GeneralPrior, weights: Floats) -> None:
        self.prior, self.structure, self.to_stations = prior, prior.structure, prior.structure.to_stations
        weight_matrix = sparse.block_array([[sparse.diags_array(one) for one in row] for row in weights], format="csr")
        hessian = prior.precision + self.to_stations.T @ weight_matrix @ self.to_stations
        self.cholesky = BlockCholesky(hessian, prior.tiling)
        self.log_determinant = self.cholesky.log_determinant - prior.log_determinant

    def covariance_times(self, columns: Floats) -> Floats:
        return np.asarray(self.to_stations @ self.cholesky.solve(self.to_stations.T @ columns))

    def variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        covariance, maps = self.prior.tiling.on_pattern(self.cholesky.inverse), self.structure.by_predictor
        variances = np.array([[((first @ covariance) * second).sum(axis=1) for second in maps] for first in maps])
        traces = dict.fromkeys(self.prior.names, 0.0)
        for block, prior_covariance in zip(self.prior.blocks, self.prior.covariances, strict=True):
            difference = covariance[block.span, block.span] - prior_covariance
            for name, slope in block.slopes.items():
                traces[name] += float((difference * slope).sum())
        return variances, traces

    def field_covariances(self) -> Iterator[tuple[int, Floats]]:
        return enumerate(map(self.cholesky.covariance_of, self.structure.to_vertices))

    def draw(self, random: np.random.Generator) -> Floats:
        return np.asarray(self.to_stations @ self.cholesky.draw(random))
