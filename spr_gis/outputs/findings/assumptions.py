"""Every assumption that moves a figure of the plan that is shown first."""

from collections.abc import Iterator

from spr_gis.analysis.limits import limits_of
from spr_gis.analysis.posing import reserve
from spr_gis.inputs.settings import LineSource, NetworkSettings, Scenario
from spr_gis.outputs.findings.figures import amount
from spr_gis.outputs.findings.limits import limit_name
from spr_gis.outputs.findings.overview import group_limit, weighting
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.findings.readable import Readable
from spr_gis.wording import counted, figure, series, span

_AIMS = {
    "median": "the least cost",
    "center": "the shortest response time",
    "cover": "the fewest sites",
    "max-cover": "the most demand served within range",
}
_OWN_STOCKS = {
    "built_capacity": "room that exists",
    "min_capacity": "minimum stock",
    "max_capacity": "capacity",
    "release_rate": "release in a day",
}
_OWN_PRICES = {"fixed_cost": "cost of opening", "storage_cost": "cost of new room"}


def aim_of(scenario: Scenario) -> str:
    return _AIMS.get(
        scenario.objective
    ) or "the best balance of response time ({:.0%}) and cost ({:.0%})".format(*scenario.goal_weights)


def assumptions(plans: Plans) -> list[str]:
    words = plans.words
    topics = (_aim(plans, words), _demand(plans, words), _sites(plans), _routes(plans), _cost(plans))
    return [sentence for topic in topics for sentence in topic]


def _aim(plans: Plans, words: Readable) -> Iterator[str]:
    scenario, problem = plans.shown.scenario, plans.shown.problem
    if scenario.objective == "goal":
        yield f"The aim is {aim_of(scenario)}, each as a share above its own best value."
    else:
        yield (
            f"The aim is {aim_of(scenario)}; of equal plans, the "
            f"{'quickest' if scenario.objective == 'median' else 'cheapest'}."
        )
    yield "The response time is that of the slowest place, whatever its size."
    told_elsewhere = ("split", "required", "excluded", "group_limits")
    if limits := [
        limit_name(limit, words) for limit in limits_of(problem) if limit.setting not in told_elsewhere
    ]:
        yield f"The plan keeps {series(limits, most=len(limits))}."
    if scenario.group_limits:
        yield f"Sites that may open: {'; '.join(map(group_limit, scenario.group_limits))}."
    defaults = {"minimum stock": scenario.min_capacity, "capacity": scenario.max_capacity}
    if own := list(_own_figures(plans, words)):
        rest = [f"a {name} of {words.stock(value)}" for name, value in defaults.items() if value]
        others = f" A new site with none of its own has {series(rest)}." if rest else ""
        yield f"Sites have figures of their own, which the workbook lists: {'; '.join(own)}.{others}"
    if problem.release_rate is not None:
        yield f"Each site's stock can leave within {figure(problem.days)} days."
    if scenario.time_limit or scenario.gap:
        ends = [f"after {figure(scenario.time_limit)} s"] if scenario.time_limit else []
        ends += [f"within {figure(100 * scenario.gap)}% of the best"] if scenario.gap else []
        yield f"A search may stop {' or '.join(ends)}."


def _own_figures(plans: Plans, words: Readable) -> Iterator[str]:
    for column, name in (_OWN_STOCKS | _OWN_PRICES).items():
        if (
            column in plans.sites
            and plans.sites[column].dtype.kind in "if"
            and len(values := plans.sites[column].dropna())
        ):
            say = words.stock if column in _OWN_STOCKS else words.money
            each = f" for {_one_unit(plans)}" * (column == "storage_cost")
            yield f"{name}, {span(values, say)}{each}"


def _one_unit(plans: Plans) -> str:
    return amount(1, plans.about) if plans.about.unit else "1 unit"


def _demand(plans: Plans, words: Readable) -> Iterator[str]:
    scenario, problem, source = plans.shown.scenario, plans.shown.problem, plans.case.study.demand
    column = scenario.demand_column or source.share
    origin = source.file.name + (f", column '{column}'" if column else "")
    origin += f", multiplied by {series(source.factors)}" if source.factors else ""
    total = f"demand of {counted(len(plans.demand), 'point')} is {words.stock(problem.demand.sum())}"
    if scenario.imports:
        yield (
            f"The {total}: {figure(scenario.days)} days of imports of {words.stock(scenario.imports)} a "
            f"year, or {words.stock(reserve(scenario.imports, scenario.days))}, shared out as in {origin}."
        )
    else:
        yield (
            f"The {total}, as in {origin}. For days of cover, that is taken to last {figure(scenario.days)} "
            "days."
        )
    if scenario.demand_factor != 1:
        yield f"Every demand was multiplied by {figure(scenario.demand_factor)}."
    yield (
        "A point may draw on several sites."
        if scenario.split
        else "A site holds the whole demand of each point that it serves."
    )


def _sites(plans: Plans) -> Iterator[str]:
    problem, names = plans.shown.problem, plans.sites["name"]
    kinds = {
        "Built already, and so open at no cost": problem.required & (problem.built > 0),
        "Required to open": problem.required & (problem.built == 0),
        "Ruled out"
        + (", by the study or its screening" if plans.case.study.screening else ""): problem.excluded,
    }
    own = (f" {kind}: {series(names[sites], most=12)}." for kind, sites in kinds.items() if sites.any())
    yield (
        f"The study has {counted(len(plans.sites), 'candidate site')}, and no other place was "
        f"considered.{''.join(own)}"
    )
    if any(table.attrs.get("located") for table in (plans.demand, plans.sites)):
        yield "Places that came without coordinates stand at the centre of the town of their name."


def _routes(plans: Plans) -> Iterator[str]:
    network, measure = plans.case.study.network, plans.measure
    if network:
        way = "the best path along the network, with a straight leg between it and each place"
        way += "; the lines are the bundled ones, which are coarse" * bool(network.world)
    else:
        way = "as the matrix gives it" if plans.case.study.distances else "the straight line"
    yield (
        f"{'Distance' if measure.has_km else 'Travel time'} is {way}. There is no limit on what a line can "
        "carry."
    )
    hours = f"Hours are distance at {figure(plans.about.speed_kmh)} km/h, with no time for loading."
    if measure.by_time:
        hours = "The first relief goes by the quickest route, and the bulk by the cheapest."
        hours = hours if network else "Hours are as the matrix gives them."
    yield from weighting(plans)
    if measure.has_hours:
        yield hours
    if network:
        if edits := list(_network_edits(network, measure.km)):
            yield f"In the network, {series(edits, most=len(edits))}."
        for lines in (network, *network.extra):
            if facts := list(_line_facts(lines, plans)):
                yield f"By {lines.mode} ({lines.file.name}): {'; '.join(facts)}."
    elif plans.case.study.cost_per_km != 1:
        yield f"Hauling costs {_per_km(plans.case.study.cost_per_km, plans)}."


def _network_edits(network: NetworkSettings, km: str) -> Iterator[str]:
    if network.tolerance_km:
        yield f"gaps of up to {figure(network.tolerance_km)} km are closed"
    if network.join_crossings:
        yield "lines join wherever they cross"
    if network.separate_levels:
        yield "lines on different levels do not join"
    if network.max_access_km:
        yield f"a place over {figure(network.max_access_km)} km from any line has no route"
    if network.min_piece_km:
        yield f"places pass over any detached track of under {figure(network.min_piece_km)} {km}"
    if network.add:
        yield f"the study adds {counted(len(network.add), 'link')}"
    if network.close:
        yield f"the study has {counted(len(network.close), 'closure')}"


def _line_facts(lines: LineSource, plans: Plans) -> Iterator[str]:
    """The speed and the costs only where they are not the plain ones."""
    about = plans.about
    if plans.measure.tables != ("distance_km",):
        speed = f"{figure(lines.speed_kmh or about.speed_kmh)} km/h"
        yield f"each line's '{lines.speed_field}', or else {speed}" if lines.speed_field else speed
        yield _per_km(lines.cost_per_km, plans)
    if lines.transfer_hours or lines.transfer_cost:
        yield (f"{figure(lines.transfer_hours)} h and {plans.words.money(lines.transfer_cost)} to get on")
    if lines.terminals:
        yield f"on and off only at the places of {lines.terminals.file.name}"
    if lines.oneway or lines.oneway_field:
        yield "one-way lines are obeyed"
    if lines.freight:
        yield "lines for passengers only are left out"
    if lines.where:
        yield f"only the lines where {lines.where}"
    if lines.length_field:
        yield "lengths as drawn" if lines.length_field == "none" else f"lengths from '{lines.length_field}'"


def _per_km(price: float, plans: Plans) -> str:
    return f"{plans.words.money(price)} for {_one_unit(plans)} and 1 km"


def _cost(plans: Plans) -> Iterator[str]:
    scenario, problem, measure = plans.shown.scenario, plans.shown.problem, plans.measure
    haul = "the cost of its route" if measure.is_priced else "distance" if measure.has_km else "hours"
    what = "weight, or else its demand," if plans.demand["weight"].notna().any() else "demand"
    times = "" if scenario.releases == 1 else f" and by {figure(scenario.releases)} releases"
    extras = ["opening costs"] * bool(problem.fixed_cost.any()) + ["the cost of new storage"] * bool(
        problem.storage_price.any()
    )
    rest = (
        f", plus {series(extras)}. There are no economies of scale."
        if extras
        else ". Building and running a site are not priced."
    )
    yield f"Cost is each point's {what} multiplied by {haul}{times}, summed{rest}"
