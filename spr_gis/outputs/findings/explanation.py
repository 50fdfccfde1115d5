"""Why the plan is as it is, in sentences, tables and a layer."""

import math
from collections import Counter
from collections.abc import Iterator

import pandas as pd

from spr_gis.analysis.case import Case
from spr_gis.analysis.explanation import NEARLY, Explanation, LimitPrice
from spr_gis.analysis.limits import STEP
from spr_gis.analysis.oddities import Oddity
from spr_gis.analysis.variants import Variant, aims
from spr_gis.outputs.findings.differences import effects, swaps
from spr_gis.outputs.findings.figures import amount, plain, stock_heading
from spr_gis.outputs.findings.limits import limit_name
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.readable import Readable, percent
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.site_values import figures_beside, site_value_layer, site_value_theme
from spr_gis.wording import counted, figure, series

_METHOD = (
    "The scenario is solved again with each site's choice reversed, and with each limit lifted or eased. A "
    "site is essential if no plan keeps the limits without it, interchangeable if the best plan without it "
    f"is within {NEARLY:.0%} in each figure that the scenario goes by, and otherwise firm. Where time and "
    "cost are weighed together, lifting a limit may buy a quicker plan that costs more."
)
_MOST_ROWS, _MOST_ODDITIES = 40, 5
_LIMIT_COLUMNS = ["limit", "value", "change", "binds", "status", "sites", "cost", "max_distance", "hours"]
_LIMIT_COLUMNS += ["cost_change_percent", "response_change_percent", "gap"]
_ODDITY_COLUMNS = ["demand_id", "site_id", "cheaper_site_id", "amount", "extra_cost", "cause", "reason"]


def explanation_section(explanation: Explanation, case: Case) -> Section:
    words, scenario = Readable(case.study, Measure.of_case(case)), explanation.outcome.scenario.name
    layer = site_value_layer(explanation, case, words)
    binding = sorted(
        (price for price in explanation.limits if price.binds), key=lambda p: -_gain(explanation, p)
    )
    holders = [limit for limit, _ in explanation.bottleneck.holders[:1]]
    prices = {price.limit: _price(explanation, price, words) for price in binding}
    bottleneck, firmness, odd = _bottleneck(explanation, words), _firmness(explanation), explanation.oddities
    findings = (
        *_doubts(explanation),
        bottleneck,
        firmness,
        *_ties(explanation),
        *prices.values(),
        *_slack(explanation, words),
        *(_oddity(explanation, each, words) for each in odd[:_MOST_ODDITIES]),
        *[f"In all, {len(odd):,} assignments pass over a cheaper open site."] * (len(odd) > _MOST_ODDITIES),
    )
    weighty = [prices[p.limit] for p in binding if p.limit not in holders and _gain(explanation, p) > NEARLY]
    steering = tuple(_steering(explanation, words))
    return Section(
        f"Why scenario {scenario} is as it is",
        findings,
        _METHOD,
        tables={
            "site_values": plain(layer),
            "limit_prices": pd.DataFrame(_limit_rows(explanation), columns=_LIMIT_COLUMNS),
            "odd_assignments": pd.DataFrame(_oddity_rows(explanation, case, words), columns=_ODDITY_COLUMNS),
        },
        short_tables=dict(_short_tables(explanation, layer, words)),
        themes=(site_value_theme(layer, scenario),) if layer.geometry.notna().all() else (),
        reasons=dict(zip((value.site for value in explanation.sites), layer["reason"], strict=True)),
        warnings=steering,
        drivers=(*steering, bottleneck, *weighty[:1], firmness, *weighty[1:]),
    )


def _doubts(explanation: Explanation) -> Iterator[str]:
    base, scenario = explanation.base, explanation.outcome.scenario
    others = [value.reversed for value in explanation.sites]
    if base.gap:
        free = ~explanation.outcome.problem.required & ~explanation.outcome.problem.excluded
        better = sum(
            v.reversed.found
            and free[v.site]
            and all(v.reversed.worsening(base)[aim] <= 0 for aim in aims(scenario))
            for v in explanation.sites
        )
        found = (
            f" Reversing {counted(better, 'choice')} gave a plan that is at least as good." if better else ""
        )
        yield (
            f"The plan is only proved within {base.gap:.1%} of the best, so smaller differences say "
            f"little.{found}"
        )
    if stopped := [other for other in others if other.status in ("feasible", "unknown")]:
        gaps = [other.gap for other in stopped if other.found]
        how = [f"gaps of up to {max(gaps):.1%}"] if gaps else []
        how += [f"no plan in {len(stopped) - len(gaps):,}"] * (len(gaps) < len(stopped))
        yield (
            f"Of the {counted(len(others), 'reversal')}, {len(stopped):,} stopped early, with {series(how)}. "
            "A site is undecided where that leaves its class open; a longer time limit may settle it."
        )


def _bottleneck(explanation: Explanation, words: Readable) -> str:
    neck, base, problem = explanation.bottleneck, explanation.base, explanation.outcome.problem
    if not base.max_hours:
        return "Every place that is served has its stock on the spot, so there is no wait."
    point, site = neck.pairs[0]
    others = dict.fromkeys(problem.demand_names[other] for other, _ in neck.pairs if other != point)
    sentence = (
        f"{problem.demand_names[point]} sets the response time: it is "
        f"{words.journey(base.max_distance, base.max_hours)} from its stock at {problem.site_names[site]}."
        + (f" {series(others, most=3)} {'wait' if len(others) > 1 else 'waits'} as long." if others else "")
    )
    if neck.holders:
        limit, without = neck.holders[0]
        change = effects(base, without, words, digits=2)
        return f"{sentence} What holds it there is {limit_name(limit, words)}: without that, {change}."
    if neck.is_nearest:
        return f"{sentence} No candidate site is nearer to it."
    if neck.quickest:
        change = effects(base, neck.quickest, words, digits=2)
        return f"{sentence} No limit holds it there, only the cost: in the quickest plan, {change}."
    if "covered" in aims(explanation.outcome.scenario):
        return f"{sentence} The plan aims to serve the most demand within its range, and not to be quick."
    if all(price.binds is not None for price in explanation.limits) and not base.gap:
        return f"{sentence} No one limit holds it there: several would have to be lifted together."
    return f"{sentence} The search stopped before it found what holds it there."


def _firmness(explanation: Explanation) -> str:
    names = explanation.outcome.problem.site_names
    ranks: dict[str, list[str]] = {rank: [] for rank in ("essential", "firm", "interchangeable", "undecided")}
    for value in explanation.sites:
        if value.selected:
            ranks[value.rank].append(names[value.site])
    meanings = {
        "essential": "no plan keeps the limits without {}",
        "firm": f"replacing {{}} makes the plan over {NEARLY:.0%} worse",
        "interchangeable": f"a plan without {{}} is within {NEARLY:.0%}",
        "undecided": "the search stopped before it could price {}",
    }
    sentences = []
    for rank, some in ranks.items():
        who = series(some) if len(some) <= (3 if rank == "firm" else 5) else counted(len(some), "site")
        if some:
            verb, which = ("is", "it") if len(some) == 1 else ("are", "any one")
            sentences.append(f"{who} {verb} {rank}: {meanings[rank].format(which)}.")
    return " ".join(sentences)


def _ties(explanation: Explanation) -> Iterator[str]:
    base, names = explanation.base, explanation.outcome.problem.site_names
    ties = [
        f"{names[value.site]} and {names[twins.pop()]}"
        for value in explanation.sites
        if value.selected
        and value.reversed.found
        and not any(value.reversed.worsening(base).values())
        and len(twins := set(value.reversed.sites) - set(base.sites)) == 1
    ]
    if ties:
        yield f"{'; '.join(ties[:_MOST_ODDITIES])} tie: either does exactly as well."


def _gain(explanation: Explanation, price: LimitPrice) -> float:
    worse = price.lifted.worsening(explanation.base)
    return -min(worse[name] for name in (*aims(explanation.outcome.scenario), "cost"))


def _step(price: LimitPrice) -> str:
    if price.limit.setting == "max_sites":
        return "one more site"
    return f"{STEP:.0%} {'less' if price.limit.setting == 'min_capacity' else 'more'}"


def _price(explanation: Explanation, price: LimitPrice, words: Readable) -> str:
    base, lifted = explanation.base, price.lifted
    change = effects(base, lifted, words, digits=2) or "the figures stay as they are"
    count = f", with {counted(len(lifted.sites), 'site')}" if len(lifted.sites) != len(base.sites) else ""
    sentence = f"Without {limit_name(price.limit, words)}, {change}{count}."
    if price.eased and price.eased.found and any(price.eased.worsening(lifted).values()):
        sentence += (
            f" With {_step(price)}, {effects(base, price.eased, words, digits=2) or 'nothing changes'}."
        )
    return sentence


def _slack(explanation: Explanation, words: Readable) -> Iterator[str]:
    for binds, opening in ((False, "These cost nothing"), (None, "The search stopped before it could price")):
        if names := [limit_name(price.limit, words) for price in explanation.limits if price.binds is binds]:
            yield f"{opening}: {series(names, most=len(names))}."


def _steering(explanation: Explanation, words: Readable) -> Iterator[str]:
    if (tiny := explanation.steering) is None:
        return
    base, problem, it = (
        explanation.base,
        explanation.outcome.problem,
        "it" if len(tiny.points) == 1 else "them",
    )
    share = f"{percent(tiny.share, 2)} of the demand" if tiny.share else "no demand"
    yield (
        f"A tiny demand steers the plan: {series((problem.demand_names[i] for i in tiny.points), most=3)}, "
        f"with {share}. Without {it}, "
        f"{effects(base, tiny.without, words, digits=2) or 'the figures are the same'}; "
        f"{swaps(base.sites, tiny.without.sites, problem.site_names)}. Check that the plan has to serve {it}."
    )


def _oddity(explanation: Explanation, odd: Oddity, words: Readable) -> str:
    problem, about = explanation.outcome.problem, words.about
    site, cheaper = problem.site_names[odd.site], problem.site_names[odd.cheaper]

    def way(to: int) -> str:
        km = problem.distance[odd.point, to]
        return words.km(km) if words.measure.has_km else f"{figure(km, 2)} hours"

    least, room = problem.min_capacity[odd.site], problem.room[odd.cheaper]
    stock = (
        figure(odd.stock, 3)
        if figure(odd.stock, 3) not in map(figure, (least, room))
        else figure(odd.stock, 9)
    )
    why = {
        "range": f"{cheaper} is out of range",
        "full": f"{cheaper} is full"
        if problem.split
        else f"{cheaper} would then hold {stock}, and may hold only {amount(room, about)}",
        "minimum": f"that lifts {site} from {stock} to its minimum stock of {amount(least, about)}",
        "in use": f"{site} makes up the number of sites, and has to serve someone",
        "response": f"{cheaper} is slower than the plan's response time",
        "storage": f"more room at {cheaper} has to be paid for",
        "unproved": "the search stopped before it could mend that",
    }[odd.cause]
    return (
        f"{problem.demand_names[odd.point]} is supplied from {site} ({way(odd.site)}), though hauling from "
        f"{cheaper} ({way(odd.cheaper)}) is cheaper, because {why}."
    )


def _oddity_rows(explanation: Explanation, case: Case, words: Readable) -> list[tuple[object, ...]]:
    points, sites = case.demand["id"].tolist(), case.sites["id"].tolist()
    return [
        (
            points[o.point],
            sites[o.site],
            sites[o.cheaper],
            o.amount,
            o.extra_cost,
            o.cause,
            _oddity(explanation, o, words),
        )
        for o in explanation.oddities
    ]


def _limit_rows(explanation: Explanation) -> list[dict[str, object]]:
    return [
        {
            "limit": price.limit.setting,
            "value": math.nan if price.limit.value is None else price.limit.value,
            "change": change,
            "binds": {True: "yes", False: "no", None: "undecided"}[price.binds],
            "status": other.status,
            "sites": len(other.sites),
            "cost": other.cost,
            "max_distance": other.max_distance,
            **figures_beside(explanation.base, other),
        }
        for price in explanation.limits
        for change, other in (("lifted", price.lifted), (_step(price), price.eased))
        if other
    ]


def _short_tables(
    explanation: Explanation, layer: pd.DataFrame, words: Readable
) -> Iterator[tuple[str, pd.DataFrame]]:
    base, measure, names = explanation.base, words.measure, explanation.outcome.problem.site_names
    plan, stock = explanation.outcome.plan, stock_heading("Stock", words.about)
    stored = dict(zip(plan.sites.tolist(), plan.stored.tolist(), strict=True))
    order = Counter({"essential": 3, "firm": 2, "undecided": 1})
    rows = [
        {
            "Site": names[value.site],
            stock: stored.get(value.site),
            "Class": value.rank,
            **_short_figures(base, value.reversed, change, measure),
            "Other changes": swaps(base.sites, value.reversed.sites, names, besides=value.site)
            if value.reversed.found
            else "no plan",
        }
        for value, change in zip(explanation.sites, layer["cost_change_percent"], strict=True)
    ]
    table = pd.DataFrame(rows).assign(order=layer["class"].map(order), cost=layer["cost"])
    kept = table[layer["selected"]].sort_values(["order", "cost"], ascending=False)
    others = table[~layer["selected"] & layer["cost"].notna()].sort_values("cost").drop(columns=stock)
    for caption, part, most in (
        ("Without each chosen site", kept, _MOST_ROWS),
        ("With each of the next best", others, 10),
    ):
        if len(part):
            cut = f" ({most} of {len(part):,})" if len(part) > most else ""
            yield caption + cut, part.drop(columns=["order", "cost"]).head(most)


def _short_figures(base: Variant, other: Variant, change: float, measure: Measure) -> dict[str, object]:
    served = (
        {"Served (%)": 100 * other.covered / base.covered}
        if other.found and other.worsening(base)["covered"]
        else {}
    )
    longest = measure.response(other.max_distance, other.max_hours)
    return {"Cost change (%)": round(change, 2), f"Longest ({measure.response_unit})": longest, **served}
