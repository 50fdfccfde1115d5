"""The given sites beside the best plan, in percent."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from spr_gis.analysis.case import Case
from spr_gis.analysis.evaluation import Evaluation, stranded_points
from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.variants import Variant, rise
from spr_gis.outputs.findings.differences import effects, swaps
from spr_gis.outputs.findings.figures import cost_heading, short_table, stock_heading
from spr_gis.outputs.findings.limits import limit_name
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
    words, eased = Readable.of_case(case), scored.eased
    rows = [_row("given", scored.given, scored.best), _row("best", scored.best, scored.best)]
    if eased:
        rows += [_row("given, eased", eased.given, eased.best)]
        rows += [_row("best, eased", eased.best, eased.best)] * bool(eased.left_out)
    table = pd.DataFrame(rows)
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
    changes += tuple(_since(scored, case, words))
    verdict, exceptions = " ".join(_verdict(scored, words)), tuple(_exceptions(scored))
    return Section(
        f"The given sites beside the best, in scenario {scored.scenario.name}",
        (verdict, *changes, *_proofs(scored)),
        _METHOD,
        tables={"evaluation": table},
        short_tables={
            "Beside the best": short_table(
                table.round({name: 2 for name in table if "percent" in name}), headings
            )
        },
        themes=themes,
        warnings=exceptions,
        drivers=changes,
        verdict=" ".join((verdict, *exceptions)),
    )


def _row(name: str, outcome: Outcome, best: Outcome) -> dict[str, object]:
    own = Variant.of(outcome)
    return {
        "plan": name,
        "status": own.status,
        "sites": len(own.sites) or (int(outcome.problem.required.sum()) if name == "given" else 0),
        "cost": own.cost,
        "max_distance": own.max_distance,
        **figures_beside(Variant.of(best), own),
        "uncovered_demand": outcome.unserved if own.found else math.nan,
    }


def _verdict(scored: Evaluation, words: Readable) -> Iterator[str]:
    eased, problem = scored.eased, scored.given.problem
    given, best = (
        Variant.of(each) for each in ((eased.given, eased.best) if eased else (scored.given, scored.best))
    )
    if scored.given.plan.status == "unknown":
        yield "The search stopped before it found a plan for the given sites."
    elif not scored.given.plan.found and scored.scenario.objective == "max-cover":
        yield "The given sites can serve no place within the limits."
    elif not scored.given.plan.found:
        if stranded := [problem.demand_names[point] for point in stranded_points(scored.given)]:
            yield f"No route leads from the given sites to {series(stranded)}" + (
                ", so what follows is for the other places." if eased else "."
            )
        if eased and eased.lifted:
            limits = series(limit_name(limit, words) for limit in eased.lifted)
            yield f"The given sites have a plan only without {limits}, which the best plan is still held to."
        elif not (eased or stranded):
            yield "The given sites cannot keep the limits."
    if given.found and best.found:
        yield _beside(given, best, words)
    elif given.found:
        yield (
            f"The given sites cost {words.cost(given.cost)}, and respond within "
            f"{words.journey(given.max_distance, given.max_hours)}."
        )
    if not best.found:
        yield (
            "No choice of sites keeps every limit."
            if best.status == "infeasible"
            else "The search stopped before it found a best plan."
        )
    elif moves := swaps(np.flatnonzero(problem.required), best.sites, problem.site_names):
        yield f"In the best plan, {moves}."


def _beside(given: Variant, best: Variant, words: Readable) -> str:
    worse, parts = given.worsening(best), []
    if worse["covered"]:
        parts.append(f"serve {percent(given.covered)} of the demand against {percent(best.covered)}")
    if worse["sites"]:
        parts.append(f"number {len(given.sites):,} against {len(best.sites):,}")
    if worse["cost"]:
        by = percent(worse["cost"]) if best.cost else words.cost(given.cost)
        parts.append(f"cost {by} {'more' if worse['cost'] > 0 else 'less'}")
    if worse["response"]:
        own, least = (words.response(each.max_distance, each.max_hours) for each in (given, best))
        by = f"{percent(worse['response'])} " * (0 < worse["response"] < math.inf)
        parts.append(f"respond {by}{'later' if worse['response'] > 0 else 'sooner'} ({own} against {least})")
    which = "the best plan" if best.status == "optimal" else "the best plan that was found"
    return f"Beside {which}, the given sites {series(parts) or 'do exactly as well'}."


def _since(scored: Evaluation, case: Case, words: Readable) -> Iterator[str]:
    """What has changed for the same sites since the earlier results, if those are of the same kind."""
    earlier, row, eased = scored.source.earlier, scored.source.figures, scored.eased
    outcome = eased.given if eased else scored.given
    if earlier is None or row is None or not outcome.plan.found or (eased and eased.left_out):
        return
    kinds = [(about.unit, about.currency) for about in (earlier.about, case.study)]
    if kinds[0] != kinds[1] or earlier.measured != words.measure.tables:
        return
    demand = float(earlier.demand["demand"][earlier.demand["scenario"] == row["scenario"]].sum())
    if rise(demand, float(outcome.problem.demand.sum())):
        yield f"The earlier results are for another demand, of {words.stock(demand)}."
        return
    now, before = (
        Variant.of(outcome),
        row[["cost", "max_distance", "hours", "uncovered_demand"]].astype(float),
    )
    now = replace(now, covered=1 - outcome.unserved / demand)  # by amount, as the results hold it
    then = replace(
        now,
        cost=before["cost"],
        max_distance=before["max_distance"],
        max_hours=before["hours"],
        covered=1 - before["uncovered_demand"] / demand,
    )
    change = effects(then, now, words) or "the figures are the same"
    yield f"Since the earlier results, with their sites kept, {change}."


def _proofs(scored: Evaluation) -> Iterator[str]:
    if (plan := scored.best.plan).status == "feasible":
        yield (
            f"The best plan is only proved within {percent(plan.gap or 0.0, 2)}, so the given sites may fall "
            "further short."
        )
    if (plan := (scored.eased.given if scored.eased else scored.given).plan).status == "feasible":
        yield f"The use of the given sites is only proved within {percent(plan.gap or 0.0, 2)} of their best."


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
        yield (f"The scenario would not allow the given sites: {'; '.join(broken)}.")
