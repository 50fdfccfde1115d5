"""summary.json: the results for other programs."""

import json
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from spr_gis.analysis.scenarios import Outcome
from spr_gis.inputs.ahp import priorities
from spr_gis.inputs.checksums import fingerprint
from spr_gis.outputs.findings.overview import overview
from spr_gis.outputs.findings.plans import Plans
from spr_gis.version import __version__

FORMAT_VERSION = 1
SUMMARY = "summary.json"
FINGERPRINTS = "fingerprints"
_LIBRARIES = ("highspy", "pyomo", "numpy", "scipy", "shapely", "pyproj", "pyogrio")


def summarise(plans: Plans) -> dict[str, Any]:
    about = plans.about
    versions = {"spr-gis": __version__, "python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        **about.model_dump(mode="json"),
        "show": plans.shown.scenario.name,
        "scenarios": [_scenario(outcome, plans) for outcome in plans.outcomes],
        "findings": [
            finding for section in (overview(plans), *plans.sections) for finding in section.findings
        ],
        "warnings": list(plans.warnings),
        "notes": list(plans.case.remarks.notes),
        "settings": dict(plans.settings),
        "measured": list(plans.measure.tables),
        "checksums": dict(plans.case.checksums),
        "versions": versions | {library: version(library) for library in _LIBRARIES},
    }


def write_summary(path: Path, plans: Plans, files: Sequence[str], kept: Sequence[Path]) -> None:
    """After the other `files`. It vouches for the CSV files among them, and for our own that were `kept`."""
    tables = [file for file in (*map(path.with_name, files), *kept) if file.suffix == ".csv"]
    written = {"files": list(files), FINGERPRINTS: {file.name: fingerprint(file) for file in tables}}
    # Escaped to ASCII, it reads alike under any default encoding.
    path.write_bytes(json.dumps(summarise(plans) | written, indent=1, allow_nan=False).encode("ascii"))


def _scenario(outcome: Outcome, plans: Plans) -> dict[str, Any]:
    scenario, plan = outcome.scenario, outcome.plan
    demand_ids, site_ids = plans.demand["id"].tolist(), plans.sites["id"].tolist()
    figures = [each.tolist() for each in (outcome.amounts, *plans.km_and_hours(outcome))]
    weights: dict[str, Any] = {"weights": list(scenario.goal_weights)} if scenario.objective == "goal" else {}
    if scenario.ahp:
        weights["consistency_ratio"] = priorities(scenario.ahp).consistency_ratio
    return {
        "name": scenario.name,
        "status": plan.status,
        "gap": plan.gap,
        "max_hours": plan.max_hours,
        "cost": plan.cost if plan.found else None,
        "max_distance": plans.in_km(plan.max_distance),
        "weighted_distance": plans.in_km(plan.weighted_distance),
        "opening_cost": plan.opening_cost,
        "storage_cost": plan.storage_cost,
        "haulage": plan.haulage,
        "ideal_max_hours": plan.ideal_max_hours,
        "ideal_cost": plan.ideal_cost,
        "ideal_max_distance": plans.in_km(plan.ideal_max_distance),
        "ideal_weighted_distance": plans.in_km(plan.ideal_weighted_distance),
        "modes": plans.mode_shares(outcome) if plan.found else {},
        **weights,
        "reason": plan.reason and plans.measure.reworded(plan.reason),
        "settings": scenario.model_dump(mode="json", exclude={"name"}, exclude_none=True),
        "sites": [
            {"id": site_ids[site], "stored": stored}
            for site, stored in zip(plan.sites.tolist(), plan.stored.tolist(), strict=True)
        ],
        "assignments": [
            {
                "demand_id": demand_ids[point],
                "site_id": site_ids[site],
                "amount": amount,
                "distance": plans.in_km(km),
                "hours": hours,
            }
            for (point, site), amount, km, hours in zip(outcome.pairs, *figures, strict=True)
        ],
        "days_of_cover": {
            id_: days
            for id_, days in zip(demand_ids, outcome.days_of_cover.tolist(), strict=True)
            if days >= 0
        },
        "uncovered": [demand_ids[point] for point in plan.uncovered.tolist()],
    }
