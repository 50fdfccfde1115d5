"""The given sites beside the best plan, in percent."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from spr_gis.analysis.case import Case
from spr_gis.analysis.evaluation import Evaluation
from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.variants import Variant, rise
from spr_gis.outputs.findings.differences import effects, swaps
from spr_gis.outputs.findings.figures import cost_heading, short_table, stock_heading
from spr_gis.outputs.findings.limits import limit_name
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.network_changes import network_findings
from spr_gis.outputs.findings.readable import Readable, percent
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.site_values import figures_beside
from spr_gis.wording import counted, series

_METHOD = (
    "The given sites are all open and no others, and each place is assigned to them anew under the "
    "scenario's aim and limits. Only the limits on which sites may open are set aside. The best plan may use "
    "any sites."
)


def evaluation_section(scored: Evaluation, case: Case) -> Section:
    words, best = Readable(case.study, Measure.of_case(case)), Variant.of(scored.best)
    outcomes = {"given": scored.given, "best": scored.best} | (
        {"given, eased": scored.eased} if scored.eased else {}
    )
    table = pd.DataFrame([_row(name, outcome, best) for name, outcome in outcomes.items()])
    headings = {
        "plan": "Plan",
        "sites": "Sites",
        "cost": cost_heading("Cost", case.study, words.measure),
        "cost_change_percent": "Cost above the best (%)",
        words.measure.response("max_distance", "hours"): f"Longest ({words.measure.response_unit})",
        "response_change_percent": "Longest above the best (%)",
    }
    if table["uncovered_demand"].any():
        headings["uncovered_demand"] = stock_heading("Unserved", case.study)
    earlier = scored.source.earlier
    changes, themes = network_findings(
        earlier and earlier.network, case.distances.lines, case.demand, case.sites
    )
    verdict = " ".join(_verdict(scored, words))
    return Section(
        f"The given sites beside the best, in scenario {scored.scenario.name}",
        (verdict, *changes, *_since(scored, case, words), *_proofs(scored)),
        _METHOD,
        tables={"evaluation": table},
        short_tables={
            "Beside the best": short_table(
                table.round({name: 2 for name in table if "percent" in name}), headings
            )
        },
        themes=themes,
        warnings=tuple(_exceptions(scored)),
        verdict=verdict,
    )


def _row(name: str, outcome: Outcome, best: Variant) -> dict[str, object]:
    own = Variant.of(outcome)
    return {
        "plan": name,
        "status": own.status,
        "sites": len(own.sites) or int(outcome.problem.required.sum()),
        "cost": own.cost,
        "max_distance": own.max_distance,
        **figures_beside(best, own),
        "uncovered_demand": outcome.unserved if own.found else math.nan,
    }


def _verdict(scored: Evaluation, words: Readable) -> Iterator[str]:
    given, best, problem = Variant.of(scored.given), Variant.of(scored.best), scored.given.problem
    if not given.found:
        stranded = np.flatnonzero(np.isinf(problem.distance[:, problem.required]).all(axis=1))
        if given.status == "unknown":
            yield "The search stopped before it found a plan for the given sites."
        elif len(stranded):
            yield (
                f"No route leads from the given sites to {series(problem.demand_names[i] for i in stranded)}."
            )
        elif scored.eased is None:
            yield "The given sites cannot keep the limits."
        else:
            given = Variant.of(scored.eased)
            limits = series(limit_name(limit, words) for limit in scored.lifted)
            yield f"The given sites have a plan only without {limits}."
    if given.found and best.found:
        yield _beside(given, best, words)
    elif not best.found:
        yield (
            "No sites at all keep every limit."
            if best.status == "infeasible"
            else "No best plan was found in time."
        )
    if best.found and (moves := swaps(np.flatnonzero(problem.required), best.sites, problem.site_names)):
        yield f"In the best plan, {moves}."


def _beside(given: Variant, best: Variant, words: Readable) -> str:
    worse, parts = given.worsening(best), []
    if worse["covered"]:
        change = given.covered / (best.covered or 1) - 1
        parts.append(f"serve {percent(change)} {'more' if change > 0 else 'less'} demand")
    if worse["cost"]:
        by = percent(worse["cost"]) if best.cost else words.cost(given.cost)
        parts.append(f"cost {by} {'more' if worse['cost'] > 0 else 'less'}")
    if worse["response"]:
        own, least = (words.response(each.max_distance, each.max_hours) for each in (given, best))
        by = f"{percent(worse['response'])} " if best.max_hours else ""
        parts.append(f"are {by}{'slower' if worse['response'] > 0 else 'quicker'} ({own} against {least})")
    which = "the best plan" if best.status == "optimal" else "the best plan that was found"
    return f"Beside {which}, the given sites {series(parts) or 'do exactly as well'}."


def _since(scored: Evaluation, case: Case, words: Readable) -> Iterator[str]:
    """What has changed for the same sites since the earlier results."""
    earlier, row, now = scored.source.earlier, scored.source.figures, Variant.of(scored.eased or scored.given)
    if earlier is None or row is None or not now.found:
        return
    if (earlier.about.unit, earlier.about.currency) != (case.study.unit, case.study.currency):
        return
    km, hours = (math.nan if pd.isna(row[name]) else float(row[name]) for name in ("max_distance", "hours"))
    then = Variant("optimal", 0.0, float(row["cost"]), km, hours, now.covered, now.sites, [], "")
    if rise(float(row["stock"]), float((scored.eased or scored.given).plan.stored.sum())):
        yield (
            f"The earlier results held {words.stock(row['stock'])}, so their figures are for another demand."
        )
    elif change := effects(then, now, words):
        yield f"With the sites as they were in the earlier results, {change}."
    else:
        yield "With the sites as they were, the figures are those of the earlier results."


def _proofs(scored: Evaluation) -> Iterator[str]:
    if (plan := scored.best.plan).status == "feasible":
        yield (
            f"The best plan is only proved within {plan.gap:.1%}, so the given sites may fall further short."
        )
    if (plan := (scored.eased or scored.given).plan).status == "feasible":
        yield f"The use of the given sites is only proved within {plan.gap:.1%} of their best."


def _exceptions(scored: Evaluation) -> Iterator[str]:
    """The limits on the choice of sites that the given ones do not keep."""
    problem, is_open = scored.best.problem, scored.given.problem.required
    names, count, broken = np.array(problem.site_names), int(is_open.sum()), []
    if count > problem.site_limit or (problem.exact_sites and count != problem.site_limit):
        broken.append(
            f"they are {count:,}, where it has {'exactly' if problem.exact_sites else 'at most'} "
            f"{problem.site_limit:,}"
        )
    if (left_out := problem.required & ~is_open).any():
        broken.append(f"it requires {series(names[left_out])}")
    if (banned := problem.excluded & is_open).any():
        broken.append(f"it rules out {series(names[banned])}")
    broken += [
        f"they have {counted(some, 'site')} in {group.name}"
        for group in problem.group_limits
        if not group.min_sites <= (some := int(is_open[group.members].sum())) <= group.site_limit
    ]
    if broken:
        yield (
            "The given sites are no choice that the scenario allows, so they may beat its best: "
            f"{'; '.join(broken)}."
        )
