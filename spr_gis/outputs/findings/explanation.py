"""Why the plan is as it is, in sentences, tables and a layer."""

from collections.abc import Iterator

from spr_gis.analysis.case import Case
from spr_gis.analysis.explanation import Explanation
from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.variants import NEARLY
from spr_gis.outputs.findings.differences import effects, swaps
from spr_gis.outputs.findings.figures import plain
from spr_gis.outputs.findings.limit_prices import gain, limit_table, price_sentences, slack_sentences
from spr_gis.outputs.findings.limits import limit_name
from spr_gis.outputs.findings.oddities import oddity_sentence, oddity_table
from spr_gis.outputs.findings.readable import Readable, percent
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.site_values import site_tables, site_value_layer, site_value_theme
from spr_gis.wording import counted, series

_METHOD = (
    "The scenario is solved again with each site's choice reversed, and with each limit lifted or eased. A "
    "site is essential if no plan keeps the limits without it, interchangeable if the best plan without it "
    f"is within {NEARLY:.0%}, and firm if that is worse. Where time and cost are weighed together, lifting a "
    "limit may buy a quicker plan that costs more."
)
_MOST_ODDITIES = 5
_MEANINGS = {
    "essential": (
        "is essential: no plan keeps the limits without it",
        "are essential: each is needed to keep the limits",
    ),
    "firm": tuple(
        f"{verb} firm: the plan is over {NEARLY:.0%} worse without {one}"
        for verb, one in (("is", "it"), ("are", "any one"))
    ),
    "interchangeable": tuple(
        f"{verb} interchangeable: a plan without {one} is within {NEARLY:.0%}"
        for verb, one in (("is", "it"), ("are", "any one"))
    ),
    "burden": (
        "is a burden: the plan is better without it",
        "are a burden: the plan is better without any one",
    ),
    "preferable": ("is left out, but would better the plan", "are left out, but each would better the plan"),
    "undecided": ("is undecided, as the search stopped early", "are undecided, as the search stopped early"),
}


def explanation_section(explanation: Explanation, case: Case) -> Section:
    words, scenario = Readable.of_case(case), explanation.outcome.scenario.name
    layer = site_value_layer(explanation, case, words)
    base, neck, odd = explanation.base, explanation.bottleneck, explanation.oddities
    binding = sorted((price for price in explanation.limits if price.binds), key=lambda p: -gain(base, p))
    bottleneck, tiny = _bottleneck(explanation, words), tuple(_steering(explanation, words))
    warnings = tiny if explanation.steering and explanation.steering.is_strong else ()
    findings = (
        *_doubts(explanation),
        bottleneck,
        *(() if warnings else tiny),
        _classes(explanation),
        *_ties(explanation),
        *(" ".join(price_sentences(base, price, words)) for price in binding),
        *slack_sentences(explanation, words),
        *(oddity_sentence(explanation, each, words) for each in odd[:_MOST_ODDITIES]),
        *[f"In all, {len(odd):,} assignments pass over a cheaper open site."] * (len(odd) > _MOST_ODDITIES),
    )
    weighty = [
        price_sentences(base, p, words)[0] for p in binding if p is not neck.holder and gain(base, p) > NEARLY
    ]
    return Section(
        f"Why scenario {scenario} is as it is",
        findings,
        _METHOD,
        tables={
            "site_values": plain(layer),
            "limit_prices": limit_table(explanation),
            "odd_assignments": oddity_table(explanation, case, words),
        },
        short_tables=dict(site_tables(explanation, layer, words)),
        themes=(site_value_theme(layer, scenario),) if layer.geometry.notna().all() else (),
        reasons=dict(zip((value.site for value in explanation.sites), layer["reason"], strict=True)),
        warnings=warnings,
        drivers=(*warnings, bottleneck, *weighty[:1], *_mainstays(explanation, words), *weighty[1:]),
    )


def _doubts(explanation: Explanation) -> Iterator[str]:
    base = explanation.base
    others = [value.reversed for value in explanation.sites]
    if base.gap:
        free = ~explanation.outcome.problem.required & ~explanation.outcome.problem.excluded
        better = sum(
            v.reversed.found
            and free[v.site]
            and all(v.reversed.worsening(base)[aim] <= 0 for aim in base.aims)
            for v in explanation.sites
        )
        found = (
            f" Reversing {counted(better, 'choice')} gave a plan that is at least as good." if better else ""
        )
        yield (
            f"The plan is only proved within {percent(base.gap, 2)} of the best, so smaller differences say "
            f"little.{found}"
        )
    if stopped := [other for other in others if other.status in ("feasible", "unknown")]:
        gaps = [other.gap for other in stopped if other.found]
        how = [f"gaps of up to {percent(max(gaps), 2)}"] if gaps else []
        how += [f"no plan in {len(stopped) - len(gaps):,}"] * (len(gaps) < len(stopped))
        yield (
            f"Of the {counted(len(others), 'reversal')}, {len(stopped):,} stopped early, with {series(how)}. "
            "A site is undecided where that leaves its class open; more time or a smaller gap may settle it."
        )


def _bottleneck(explanation: Explanation, words: Readable) -> str:
    neck, base, problem = explanation.bottleneck, explanation.base, explanation.outcome.problem
    if not base.max_hours:
        return "Every place that is served has its stock on the spot, so there is no wait."
    first = neck.pairs[0]
    others = dict.fromkeys(problem.demand_names[point] for point, _ in neck.pairs if point != first[0])
    also = f" {series(others, most=3)} {'wait' if len(others) > 1 else 'waits'} as long." if others else ""
    return f"{slowest_sentence(explanation.outcome, *first, words)}{also} {_what_holds(explanation, words)}"


def slowest_sentence(outcome: Outcome, point: int, site: int, words: Readable) -> str:
    problem, way = outcome.problem, words.journey(outcome.plan.max_distance, outcome.plan.max_hours)
    return (
        f"{problem.demand_names[point]} sets the response time: it is {way} from its stock at "
        f"{problem.site_names[site]}."
    )


def _what_holds(explanation: Explanation, words: Readable) -> str:
    neck, base = explanation.bottleneck, explanation.base
    if price := neck.holder:
        holder = f"What holds it there is {limit_name(price.limit, words)}"
        if not price.limit.counts_sites:
            return f"{holder}: without that, {effects(base, price.lifted, words, digits=2)}."
        # With no limit at all, every place might have a site of its own, which tells nothing.
        if price.eased and price.eased.found and price.eased.worsening(base)["response"] < 0:
            return f"{holder}: with one more, {effects(base, price.eased, words, digits=2)}."
        return f"{holder}, though one more site would not be spent on it."
    if neck.is_nearest:
        return "No candidate site is nearer to it."
    if neck.quickest:
        aim = "number of sites" if "sites" in base.aims else "cost"
        return (
            f"No limit holds it there, only the {aim}: in the quickest plan, "
            f"{effects(base, neck.quickest, words, digits=2)}."
        )
    if neck.obstacle:
        limit, quickest = neck.obstacle
        change = effects(base, quickest, words, digits=2)
        return (
            f"No plan is quicker within {limit_name(limit, words)}. In the quickest plan without that, "
            f"{change}."
        )
    if "covered" in base.aims:
        return "The plan aims to serve the most demand within its range, and not to be quick."
    if all(price.binds is not None for price in explanation.limits) and not base.gap:
        return "No one limit holds it there: several would have to be lifted together."
    return "The search stopped before it found what holds it there."


def _classes(explanation: Explanation) -> str:
    names, sentences = explanation.outcome.problem.site_names, []
    for rank, (one, several) in _MEANINGS.items():
        some = [
            names[v.site]
            for v in explanation.sites
            if v.rank == rank and (v.selected or rank == "preferable")
        ]
        who = series(some) if len(some) <= (3 if rank == "firm" else 5) else counted(len(some), "site")
        if some:
            sentences.append(f"{who} {one if len(some) == 1 else several}.")
    return " ".join(sentences)


def _mainstays(explanation: Explanation, words: Readable) -> Iterator[str]:
    """The sites that matter most, with what they are worth."""
    base, names = explanation.base, explanation.outcome.problem.site_names
    ranked = {rank: [v for v in explanation.sites if v.selected and v.rank == rank] for rank in _MEANINGS}
    sentences = []
    if essential := [names[value.site] for value in ranked["essential"]]:
        sentences.append(
            "No plan keeps the limits without "
            f"{'any one of ' * (len(essential) > 1)}{series(essential, most=4)}."
        )
    roles = {"firm": "matters most" + " of the others" * bool(essential), "burden": "is a burden"}
    for rank, role in roles.items():
        if value := max(ranked[rank], key=lambda v: abs(v.reversed.loss(base)), default=None):
            change = effects(base, value.reversed, words, digits=2)
            sentences.append(f"{names[value.site]} {role}: in a plan without it, {change}.")
    if loose := [names[value.site] for value in ranked["interchangeable"]]:
        sentences.append(
            f"{series(loose, most=5)} could {'each ' * (len(loose) > 1)}be given up, for a plan within "
            f"{NEARLY:.0%}."
        )
    if sentences:
        yield " ".join(sentences)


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


def _steering(explanation: Explanation, words: Readable) -> Iterator[str]:
    if (tiny := explanation.steering) is None:
        return
    base, problem = explanation.base, explanation.outcome.problem
    who, it = (
        series((problem.demand_names[i] for i in tiny.points), most=3),
        "them" if tiny.points[1:] else "it",
    )
    share = f"{percent(tiny.share, 2)} of the demand" if tiny.share else "no demand"
    yield (
        f"A tiny demand steers {'the plan' if tiny.is_strong else 'part of the plan'}: {who}, with {share}. "
        f"Without {it}, {effects(base, tiny.without, words, digits=2) or 'the figures are the same'}; "
        f"{swaps(base.sites, tiny.without.sites, problem.site_names)}. Check that the plan has to serve {it}."
    )
