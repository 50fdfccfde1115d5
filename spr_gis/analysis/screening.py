"""Screening candidates before the model sees them: by their part in the flows, and by a weighted score."""

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.ahp import ACCEPTABLE_INCONSISTENCY, Priorities, priorities
from spr_gis.inputs.flows import read_flows
from spr_gis.inputs.places import read_sites
from spr_gis.inputs.settings import Criterion, Roles, Screening, Study
from spr_gis.progress import report, warn


def read_candidates(study: Study) -> GeoDataFrame:
    """The sites. With screening they gain `role`, `score` and `kept`, and those not kept are excluded."""
    screening = study.screening
    if screening is None:
        return read_sites(study.sites)
    roles = screening.roles
    amounts = ("production", "consumption", *(() if roles.flows else ("inflow", "outflow"))) if roles else ()
    sites = read_sites(study.sites, also=amounts, scores=tuple(each.column for each in screening.criteria))
    passes = np.ones(len(sites), dtype=bool)
    if roles:
        if roles.flows:
            sites["inflow"], sites["outflow"] = read_flows(roles.flows, sites["id"].tolist())
        sites["role"] = _roles(sites, roles)
        passes &= sites["role"].isin(roles.keep).to_numpy()
    if screening.criteria:
        sites["score"] = _scores(sites, screening)
        passes &= sites["score"].to_numpy() >= screening.cut
    sites["kept"] = (sites["status"] == "required") | (passes & (sites["status"] != "excluded"))
    if not sites["kept"].any():
        raise InputError("screening keeps no candidate. Lower its cut, or keep more roles.")
    report(f"Screening keeps {sites['kept'].sum()} of {len(sites)} candidates")
    sites.loc[~sites["kept"], "status"] = "excluded"
    return sites


def criterion_weights(screening: Screening) -> Priorities:
    if screening.ahp:
        return priorities(screening.ahp)
    weights = [criterion.weight or 1.0 for criterion in screening.criteria]
    return Priorities(tuple(weight / sum(weights) for weight in weights), 0.0)


def _roles(sites: GeoDataFrame, roles: Roles) -> list[str]:
    """Transit when about as much leaves as arrives; else a source or a sink, by self-sufficiency."""
    inflow, outflow, production = sites["inflow"], sites["outflow"], sites["production"]
    lowest, highest = roles.transit
    transit = (inflow > 0) & (outflow >= lowest * inflow) & (outflow <= highest * inflow)
    source = (production > 0) & (production >= roles.self_sufficiency * sites["consumption"])
    return [str(role) for role in np.select([transit, source], ["transit", "source"], "sink")]


def _scores(sites: GeoDataFrame, screening: Screening) -> Floats:
    weights, consistency_ratio = criterion_weights(screening)
    if consistency_ratio > ACCEPTABLE_INCONSISTENCY:
        warn(
            f"The screening's ahp comparisons contradict each other: their consistency ratio is "
            f"{consistency_ratio:.2f}, above {ACCEPTABLE_INCONSISTENCY}. Revisit them."
        )
    merits = np.column_stack([_merit(sites, criterion) for criterion in screening.criteria])
    return np.asarray((merits @ weights).round(12))  # so that a perfect score is 1, and passes a cut of 1


def _merit(sites: GeoDataFrame, criterion: Criterion) -> Floats:
    """From 0 for the worst candidate to 1 for the best; 1 for all where they are alike."""
    values = sites[criterion.column].to_numpy(dtype=float) * (1 if criterion.prefer == "high" else -1)
    return np.asarray((values - values.min()) / np.ptp(values)) if np.ptp(values) else np.ones(len(values))
