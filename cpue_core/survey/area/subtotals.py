"""Rows of a table of strata that only add up other rows. Their names are not looked at."""

from collections.abc import Sequence

import numpy as np

from cpue_core.base.levels import Floats, Ints, Mask


def subtotal_rows(areas: Floats, sampled: Mask, groupings: Sequence[Ints]) -> Mask:
    """Those that no station ever has, and whose area is the sum of others. `groupings` are the other columns' codes.

    Some set of rows adds up to any area by chance, so only the sets that a table would total are tried: the rows next
    above or below, those that share a value in another column, and all. Once a table is known to have totals, any run
    of rows will do.
    """
    found = np.zeros(len(areas), bool)
    step = next((10.0**-digits for digits in range(7) if np.allclose(areas, areas.round(digits), 0, 1e-9)), 1e-7)

    def adds_up(area: float, sums: Floats, rows: Floats, with_stations: Floats) -> bool:
        rounding = np.minimum(step * np.sqrt(rows + 1) / 2, area / 200) + 1e-9 * area
        return bool(((np.abs(sums - area) <= rounding) & (rows >= 2) & (2 * with_stations >= rows)).any())

    def is_sum(row: int, anywhere: bool) -> bool:
        # A smaller row without stations may be a stratum that was never fished, or a total not yet found.
        for parts in (~found & (sampled | (areas < areas[row])), sampled):
            each = np.array([areas, np.ones(len(areas)), sampled]) * parts
            above, below = each[:, :row][:, ::-1].cumsum(axis=1), each[:, row:].cumsum(axis=1)
            groups = [np.array([np.bincount(codes + 1, own) for own in each]) for codes in groupings]
            sets = [above, below, each.sum(axis=1, keepdims=True), *groups]
            if anywhere:
                sets += [each[:, start:].cumsum(axis=1) for start in np.flatnonzero(sampled)]
            if adds_up(areas[row], *np.hstack(sets)):
                return True
        return anywhere and _totals_one_row(row, areas, sampled)

    for anywhere in (False, True):
        for row in sorted(np.flatnonzero(~sampled & ~found), key=areas.__getitem__):
            if found.any() or not anywhere:
                found[row] = is_sum(int(row), anywhere)
    # In whatever order they stand, the subtotals of all the strata add up to the whole, once for each way of grouping.
    whole = areas[sampled].sum()
    for rest in (~sampled & ~found, ~sampled):
        times, rows = round(areas[rest].sum() / whole), np.array([float(len(areas))])
        if times and rest.sum() < sampled.sum() and adds_up(times * whole, areas[rest].sum(keepdims=True), rows, rows):
            found |= rest
    return found


def _totals_one_row(row: int, areas: Floats, sampled: Mask) -> bool:
    """A group of one stratum, which stands alone between this row and another total or the table's end."""
    for one, beyond in ((row - 1, row - 2), (row + 1, row + 2)):
        alone = not 0 <= beyond < len(areas) or not sampled[beyond]
        if alone and 0 <= one < len(areas) and sampled[one] and areas[one] == areas[row]:
            return True
    return False
