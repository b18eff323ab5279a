"""The ground that a map in km covers: its frame, its land, and which cell each pixel shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from cpue_core.base.levels import Floats, Ints
from cpue_core.figures.mapping import graticule
from cpue_core.figures.mapping.graticule import ScaleBar, degrees
from cpue_core.geo.coast import Box, Shore, shores
from cpue_core.geo.plane import Plane

PIXELS = 400
Marks = list[tuple[float, str]]


@dataclass(frozen=True, eq=False)
class Region:
    points: Floats
    """All that must be in view."""
    plane: Plane | None = None
    cells: Floats | None = None

    @cached_property
    def frame(self) -> Floats:
        """A row for x and one for y, each from low to high. It is never a sliver."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        size = float((high - low).max()) or 1.0
        half = np.maximum(high - low, 0.35 * size) / 2 + 0.04 * size
        return np.column_stack([(low + high) / 2 - half, (low + high) / 2 + half])

    @property
    def shape(self) -> float:
        """Its height over its width."""
        width, height = np.ptp(self.frame, axis=1)
        return float(height / width)

    @cached_property
    def pixels(self) -> tuple[Floats, Floats]:
        """The x of each column's centre, and the y of each row's."""
        sizes = np.ptp(self.frame, axis=1)
        counts = np.round(PIXELS * sizes / sizes.max()).astype(int)
        x, y = (self.frame[at, 0] + (np.arange(n) + 0.5) * sizes[at] / n for at, n in enumerate(counts))
        return x, y

    @cached_property
    def cell_at(self) -> Ints:
        """The nearest cell, or -1 beyond half its diagonal. Cells may differ in size, so its neighbours tell that."""
        from scipy.spatial import KDTree  # slow to import

        assert self.cells is not None
        tree, (x, y) = KDTree(self.cells), self.pixels
        apart, neighbours = tree.query(self.cells, k=list(range(1, min(len(self.cells), 5) + 1)))
        reach = 0.72 * np.maximum(np.median(apart[:, :4].max(axis=1)[neighbours], axis=1), x[1] - x[0])
        away, cell = tree.query(np.stack(np.meshgrid(x, y), axis=-1), distance_upper_bound=reach.max())
        return np.where(away <= np.append(reach, 0)[cell], cell, -1)

    def raster(self, values: Floats) -> Floats:
        """The cells' values by pixel, from the south-west; NaN outside the domain."""
        return np.append(values, np.nan)[self.cell_at]

    def in_degrees(self, km: Floats) -> Floats:
        """Longitudes run on past ±180, so that the region stays in one piece."""
        assert self.plane is not None
        middle, found = self.plane.to_degrees(self.frame.mean(axis=1)[None])[0, 0], self.plane.to_degrees(km)
        return np.column_stack([middle + (found[:, 0] - middle + 180) % 360 - 180, found[:, 1]])

    @cached_property
    def _box(self) -> Box:
        """The degrees in view, and a margin."""
        lattice = np.stack(np.meshgrid(*(np.linspace(low, high, 25) for low, high in self.frame)), axis=-1)
        with np.errstate(invalid="ignore"):
            seen = self.in_degrees(lattice.reshape(-1, 2))
        seen = seen[np.isfinite(seen).all(axis=1)]
        margin = 0.05 * np.ptp(seen, axis=0)
        (west, south), (east, north) = seen.min(axis=0) - margin, seen.max(axis=0) + margin
        return Box(west, max(south, -90), min(east, west + 360), min(north, 90))

    @cached_property
    def land(self) -> tuple[Shore, ...]:
        """In km, in the order to paint."""
        if self.plane is None:
            return ()
        box = self._box
        found = []
        for ring, land in shores(box, 700):
            # A straight cut along the box is a curve on the plane.
            line = shapely.segmentize(shapely.linestrings(ring), (box.east - box.west) / 50)
            km = self.plane.to_km(shapely.get_coordinates(line))
            found.append(Shore(km[np.isfinite(km).all(axis=1)], land))
        return tuple(shore for shore in found if len(shore.ring) > 2)

    @property
    def scale_bar(self) -> ScaleBar:
        return graticule.scale_bar(*self.frame.T.ravel().tolist())

    def _edges(self) -> list[tuple[Floats, Floats]]:
        """Km and degrees along the lower edge, then the left. Empty if the axes must stay in km."""
        found = []
        for axis in range(2 if self.plane else 0):
            edge = np.tile(self.frame[:, 0], (60, 1))
            edge[:, axis] = np.linspace(self.frame[axis, 0], self.frame[axis, 1], 60)
            with np.errstate(invalid="ignore"):
                along = self.in_degrees(edge)[:, axis]
                if not (np.diff(along) > 0).all():
                    return []
            found.append((edge[:, axis], along))
        return found

    def marks(self, most: int) -> tuple[Marks, Marks] | None:
        """Where round longitudes cross the lower edge, and latitudes the left. None if the axes must stay in km."""
        found = []
        for (km, along), sides in zip(self._edges(), ("WE", "SN"), strict=False):
            values = graticule.multiples(graticule.round_step(np.ptp(along), most), along[0], along[-1])
            found.append([(float(np.interp(one, along, km)), degrees(one, *sides)) for one in values])
        return (found[0], found[1]) if found else None

    def graticule(self, most: int) -> Floats:
        """The meridians and parallels through `marks`, in km, as one line broken by NaN."""
        lines = [np.empty((0, 2))]
        for axis, (_, along) in enumerate(self._edges()):
            assert self.plane is not None
            low, high = np.reshape(self._box, (2, 2))
            for value in graticule.multiples(graticule.round_step(np.ptp(along), most), low[axis], high[axis]):
                line = np.linspace(low, high, 20)
                line[:, axis] = value
                lines += [self.plane.to_km(line), np.full((1, 2), np.nan)]
        return np.vstack(lines)
