"""Two compositions in one table."""

import pandas as pd


def side_by_side(compositions: dict[str, pd.DataFrame], year: int | None = None) -> pd.DataFrame:
    """A column for each composition: that of `year`, or the mean over the years that all of them have.

    A sex that is missing from a sexed year counts as 0. A bin that is hidden in any of the years has no mean.
    """
    rows = pd.concat([table.assign(source=name) for name, table in compositions.items()], ignore_index=True)
    rows["sexes"] = rows["sex"].replace({"female": "sexed", "male": "sexed"})
    if year is not None:
        rows = rows[rows["year"] == year]
    rows = rows[rows.groupby(["year", "sexes"])["source"].transform("nunique") == len(compositions)]
    shares = rows["proportion"] / rows.groupby("sexes")["year"].transform("nunique")
    means = shares.groupby([rows["sex"], rows["bin"], rows["source"]]).sum(skipna=False)
    return means.unstack(fill_value=0).reindex(columns=list(compositions)).rename_axis(columns=None).reset_index()
