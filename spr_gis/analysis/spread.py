"""What the runs of a sweep say together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

_GROWTH = ("imports", "demand_factor", "days")
_SAME = 1e-7


def selection_frequency(runs: pd.DataFrame, sites: GeoDataFrame) -> GeoDataFrame:
    """For each candidate, the share of the runs with a plan that open it, and its mean stock when open."""
    planned = runs[runs["cost"].notna()]
    opened = np.array([site for chosen in planned["sites"] for site in chosen], dtype=np.intp)
    stored = np.array([amount for amounts in planned["stored"] for amount in amounts], dtype=float)
    times = np.bincount(opened, minlength=len(sites))
    table = sites[["id", "name", "geometry"]].assign(
        runs=times,
        frequency=times / max(len(planned), 1),
        mean_stock=np.bincount(opened, stored, len(sites)) / np.where(times, times, np.nan),
    )
    return table.sort_values(["runs", "mean_stock"], ascending=False, kind="stable").reset_index(drop=True)


def objective_spread(runs: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The range of both objectives at each point of the grid."""
    rows = []
    for setting, group in runs.groupby(list(by), sort=False) if by else [((), runs)]:
        row = dict(zip(by, setting, strict=True)) | {"runs": len(group), "plans": int(group["cost"].count())}
        for objective in ("response_km", "cost", "response_hours"):
            quantiles = group[objective].quantile([0, 0.05, 0.5, 0.95, 1])
            row |= {
                f"{objective}_{n}": q
                for n, q in zip(("min", "p5", "median", "p95", "max"), quantiles, strict=True)
            }
        rows.append(row)
    return pd.DataFrame(rows)


def cost_by_sites(runs: pd.DataFrame, grid: Sequence[str]) -> pd.DataFrame:
    """Cost against the limit on sites where the grid varies it, else against the number opened."""
    others = [key for key in grid if key != "max_sites"] if "max_sites" in grid else []
    count = "max_sites" if "max_sites" in grid else "open_sites"
    groups = runs[runs["cost"].notna()].groupby([*others, count])
    columns = {
        "runs": ("cost", "size"),
        "cost": ("cost", "median"),
        **{n: (n, "median") for n in ("response_km", "response_hours")},
    }
    return groups.agg(**columns).reset_index()


def capacity_thresholds(runs: pd.DataFrame, grid: Sequence[str]) -> pd.DataFrame | None:
    """For a grid of max_capacity by size of reserve: where each limit first changes an objective.

    Each limit is set against the loosest in the grid. `first_binds` is NaN when it never does.
    """
    growth = [key for key in grid if key in _GROWTH]
    if len(growth) != 1 or set(grid) != {"max_capacity", *growth} or "draw" in runs:
        return None
    objectives = runs.drop_duplicates(list(grid)).set_index(["max_capacity", *growth])[
        ["response_hours", "cost"]
    ]
    objectives = objectives.sort_index()
    *limits, loosest = objectives.index.unique("max_capacity")
    rows = []
    for limit in limits:
        same = np.isclose(objectives.loc[limit], objectives.loc[loosest], rtol=_SAME, equal_nan=True).all(
            axis=1
        )
        levels = objectives.loc[limit].index
        binds = levels[~same].min()
        free = levels[levels < binds].max() if (~same).any() else levels.max()
        rows.append({"max_capacity": limit, "setting": growth[0], "last_free": free, "first_binds": binds})
    return pd.DataFrame(rows) if rows else None
