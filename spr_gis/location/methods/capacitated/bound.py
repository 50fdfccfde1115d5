"""The Lagrangian relaxation with limits on stock, compiled: each site packs the points that pay it best.

Its bound is stronger than the linear program's (Holmberg, Ronnqvist and Yuan 1999). A knapsack has a least
and a most load, and is solved by branching outwards from its break item (Pisinger 1995).
"""

import math
from typing import Any, NamedTuple

from spr_gis.location.methods.compiled import Records, columns, kernel, part, sort_falling

MOST_BRANCHES = 400  # in one knapsack; after that its linear bound stands in
FEW_ITEMS = 80  # in a knapsack that is solved again for each arc
MEMORY = 0.9  # of the running averages of the chosen sites and arcs
MOMENTUM, LONGER, SHORTER = 0.8, 1.1, 0.6
LONGEST = 1.2  # step size
ROUNDING = 1e-13  # of the multipliers is taken off, so that the bound holds however large they grow
FREE, FIXED, DROPPED = 0, 1, 2

ARC = columns(real="cost flow", whole="point site number", flag="packed")
# `need` is how many more sites a point must draw on, and `choices` how many it has.
POINT = columns(real="multiplier demand best direction scale ceiling", whole="need choices subgradient")
# Fixed arcs are folded into `least`, `most` and `fixed_cost`. `position` puts each region's sites together.
SITE = columns(
    real="least most fixed_cost in_reach value usage room_dual reduced_cost",
    whole="first end position",
    flag="allowed forced must_serve chosen eligible exact favoured",
)
COUNT = columns(whole="first end least most")
ITEM = columns(real="gain size ratio", whole="arc", flag="best")
PACKING = columns(real="gain load", whole="left right item")
TOTALS = columns(
    real="bound step_size weight weights break_ratio",
    tally="work",
    whole="arcs counts ranked failures patience violation",
)


class Workspace(NamedTuple):
    """One node of the tree, and room to work on it."""

    arcs: Records  # the free ones, ordered by site
    states: Any  # of all arcs, by number
    points: Records
    sites: Records
    counts: Records  # limits on how many sites open in nested regions; the smallest first, and last (6)
    totals: Records  # one row
    items: Records  # of the knapsack in hand, the best paying for its size first
    stack: Records
    keys: Any
    order: Any
    site_keys: Any
    site_order: Any


@kernel
def load(space: Workspace, arcs: Records) -> None:
    """Take in these arcs as `states` has them, beside points and sites that have none fixed yet."""
    totals = space.totals[0]
    totals.arcs = 0
    for k in range(len(arcs)):
        if space.states[k] != DROPPED:
            space.arcs[totals.arcs] = arcs[k]
            totals.arcs += 1
    totals.work += len(arcs)
    _collect(space)


@kernel
def propagate(space: Workspace) -> bool:
    """Draw the conclusions of what is fixed or dropped. False if no plan is left."""
    changed = True
    while changed:
        _collect(space)
        changed = False
        for k in range(space.totals[0].arcs):
            arc = space.arcs[k]
            point, site = space.points[arc.point], space.sites[arc.site]
            if point.need == 0 or point.demand > site.most or not site.allowed or site.in_reach < site.least:
                space.states[arc.number], changed = DROPPED, True
            elif point.choices == point.need:
                space.states[arc.number], changed = FIXED, True
    possible = True
    for i in range(len(space.points)):
        possible &= space.points[i].need == 0 or 0 < space.points[i].need < space.points[i].choices
    for j in range(len(space.sites)):
        site = space.sites[j]
        site.allowed &= site.most >= 0 and site.in_reach >= site.least
        site.allowed &= site.end > site.first or not site.must_serve
        possible &= site.allowed or not site.forced
    return possible


@part
def _collect(space: Workspace) -> None:
    totals, kept = space.totals[0], 0
    for i in range(len(space.points)):
        space.points[i].choices = 0
    for j in range(len(space.sites)):
        site = space.sites[j]
        site.first, site.end, site.in_reach = 0, 0, 0.0
    for k in range(totals.arcs):
        arc = space.arcs[k]
        point, site = space.points[arc.point], space.sites[arc.site]
        if space.states[arc.number] == FIXED:
            point.need -= 1
            site.least, site.most = site.least - point.demand, site.most - point.demand
            site.fixed_cost += arc.cost
            site.forced, site.must_serve = True, False
        elif space.states[arc.number] == FREE:
            point.choices += 1
            site.in_reach += point.demand
            site.first = site.first if site.end else kept
            site.end = kept + 1
            space.arcs[kept] = arc
            kept += 1
    totals.work += 4 * totals.arcs
    totals.arcs = kept


@kernel
def raise_bound(space: Workspace, steps: int, target: float, enough: float) -> None:
    """Subgradient steps towards `target`, until the bound passes `enough` or the relaxation is a plan."""
    totals = space.totals[0]
    _rescale(space)
    for _ in range(steps):
        bound = _solve(space, False)
        violation = _subgradient(space)
        totals.failures += 1
        if bound > totals.bound or violation == 0:
            totals.bound, totals.failures = bound, 0
            totals.step_size = min(totals.step_size * LONGER, LONGEST)
            for i in range(len(space.points)):
                space.points[i].best = space.points[i].multiplier
        elif totals.failures >= totals.patience:
            totals.step_size, totals.failures = totals.step_size * SHORTER, 0
            if bound < 2 * totals.bound - target:  # the steps have strayed too far to find their way back
                _go_back(space)
                continue
        if totals.bound > enough or violation == 0 or bound == math.inf:
            return
        _step(space, target - bound)


@part
def _go_back(space: Workspace) -> None:
    for i in range(len(space.points)):
        space.points[i].multiplier, space.points[i].direction = space.points[i].best, 0.0


@part
def _rescale(space: Workspace) -> None:
    """A dear or a large point needs longer steps. The running averages are also brought back to size."""
    totals, size, demand = space.totals[0], 0.0, 0.0
    for i in range(len(space.points)):
        size, demand = size + abs(space.points[i].best), demand + space.points[i].demand
    for i in range(len(space.points)):
        point = space.points[i]
        share = 0.1 / len(space.points) + (point.demand / demand if demand else 0.0)
        point.scale = abs(point.best) / size + share if size else share
    for j in range(len(space.sites)):
        space.sites[j].usage /= totals.weight
    for k in range(totals.arcs):
        space.arcs[k].flow /= totals.weight
    totals.weight, totals.weights = 1.0, totals.weights / totals.weight


@part
def _step(space: Workspace, rise: float) -> None:
    totals, norm, least = space.totals[0], 0.0, math.inf
    for i in range(len(space.points)):
        point = space.points[i]
        point.direction = point.subgradient + MOMENTUM * point.direction
        norm += point.scale * point.direction**2
        least = min(least, point.scale)
    length = totals.step_size * rise / max(norm, least)
    for i in range(len(space.points)):
        point = space.points[i]
        point.multiplier = min(point.multiplier + length * point.scale * point.direction, point.ceiling)
        if point.demand == 0:
            point.multiplier = max(point.multiplier, 0.0)


@part
def _subgradient(space: Workspace) -> int:
    """How many more sites each point should have drawn on. Gives the number of points that are off."""
    totals = space.totals[0]
    totals.weight /= MEMORY  # later steps weigh more, so that earlier sums need no change
    for i in range(len(space.points)):
        space.points[i].subgradient = space.points[i].need
    for j in range(len(space.sites)):
        site = space.sites[j]
        if site.chosen:
            site.usage += totals.weight
            for k in range(site.first, site.end):
                arc = space.arcs[k]
                if arc.packed:
                    space.points[arc.point].subgradient -= 1
                    arc.flow += totals.weight
    totals.weights += totals.weight
    totals.violation = 0
    for i in range(len(space.points)):
        point = space.points[i]
        if point.demand == 0 and point.multiplier == 0:  # to serve it again costs nothing, and can be undone
            point.subgradient, point.direction = max(point.subgradient, 0), 0.0
        totals.violation += point.subgradient != 0
    return int(totals.violation)


@part
def _solve(space: Workspace, every_site: bool) -> float:
    """Choose the best sites at the present multipliers. A site that is not among them is only estimated."""
    totals, bound = space.totals[0], 0.0
    for i in range(len(space.points)):
        point = space.points[i]
        bound += (point.multiplier - ROUNDING * abs(point.multiplier)) * point.need
    totals.ranked = 0
    for j in range(len(space.sites)):
        site = space.sites[j]
        site.chosen, site.exact = every_site and site.allowed, False
        if site.allowed:
            site.chosen |= site.forced
            site.value = 0.0 if site.chosen else _estimate(space, site)
            space.site_order[totals.ranked] = j
            totals.ranked += 1
    totals.work += totals.arcs + 8 * len(space.points)
    total, first = 0.0, True
    while _value_chosen(space) or first:
        sort_falling(space.site_keys, space.site_order, totals.ranked)
        total, first = _choose(space), False
    return bound + total


@part
def _value_chosen(space: Workspace) -> bool:
    """Solve the knapsacks of the chosen sites that were only estimated. Tells whether there were any."""
    found = False
    for place in range(space.totals[0].ranked):
        site = space.sites[space.site_order[place]]
        if site.chosen and not site.exact:
            site.value, site.exact, found = site.fixed_cost - _pack(space, site), True, True
        space.site_keys[place] = -site.value
    return found


@part
def _choose(space: Workspace) -> float:
    """The sites of least total value within the counts. As the regions nest, a greedy choice is exact."""
    totals, total = space.totals[0], 0.0
    for place in range(totals.ranked):
        site = space.sites[space.site_order[place]]
        site.chosen, site.eligible = site.forced, site.allowed and not site.forced
    for row in range(totals.counts):
        if not _keep_count(space, space.counts[row]):
            total = math.inf
    for place in range(totals.ranked):
        site = space.sites[space.site_order[place]]
        site.chosen |= site.eligible and site.value < 0
        if site.chosen:
            total += site.value
    totals.work += 2 * totals.ranked * (totals.counts + 4)
    return total


@part
def _keep_count(space: Workspace, count: Records) -> bool:
    """Choose a region's best sites up to its least, and bar its worst beyond its most."""
    ranked, taken = space.totals[0].ranked, 0
    for place in range(ranked):
        site = space.sites[space.site_order[place]]
        taken += site.chosen and count.first <= site.position < count.end
    if max(taken, count.least) > count.most:
        return False
    for place in range(ranked):
        site = space.sites[space.site_order[place]]
        if site.eligible and count.first <= site.position < count.end:
            taken += 1
            site.chosen, site.eligible = taken <= count.least, count.least < taken <= count.most
    return bool(taken >= count.least)


@part
def _estimate(space: Workspace, site: Records) -> float:
    """No more than the site's value, from the worth that a unit of its room had when last it was packed."""
    dual, income = site.room_dual, 0.0
    for k in range(site.first, site.end):
        arc = space.arcs[k]
        point = space.points[arc.point]
        income += max(point.multiplier - arc.cost - dual * point.demand, 0.0)
    return float(site.fixed_cost - income - dual * (site.most if dual > 0 else max(site.least, 0.0)))


@part
def _pack(space: Workspace, site: Records) -> float:
    """The most that the site can gain, or a little more. Marks the arcs that it packs."""
    gain = load = 0.0
    for k in range(site.first, site.end):
        arc = space.arcs[k]
        point = space.points[arc.point]
        arc.packed = point.multiplier > arc.cost or (point.multiplier == arc.cost and point.demand == 0)
        if arc.packed:
            gain, load = gain + (point.multiplier - arc.cost), load + point.demand
    space.totals[0].work += site.end - site.first
    site.room_dual = 0.0
    if site.must_serve and gain == 0 and site.least <= 0:
        return _pack_one(space, site)
    if site.least <= load <= site.most:
        return gain
    # Points that do not pay are only wanted to make up the least load.
    for attempt in range(0 if load > site.most else 1, 2):
        count, sure = _list_items(space, site, attempt == 1)
        gain = _knapsack(space, count, site.least if attempt else -math.inf, site.most, -math.inf)
        load = 0.0
        for place in range(count):
            item = space.items[place]
            space.arcs[item.arc].packed = item.best
            load += item.size * item.best
        site.room_dual = space.totals[0].break_ratio
        if load >= site.least:
            break
    return gain + sure


@part
def _pack_one(space: Workspace, site: Records) -> float:
    """No point pays, but an open site must serve one."""
    gain, best = -math.inf, site.first
    for k in range(site.first, site.end):
        if space.points[space.arcs[k].point].multiplier - space.arcs[k].cost > gain:
            gain, best = space.points[space.arcs[k].point].multiplier - space.arcs[k].cost, k
    space.arcs[best].packed = True
    return gain


@part
def _list_items(space: Workspace, site: Records, losing_too: bool) -> tuple[int, float]:
    """Fill `items`. Gives their number, and the gain from the points that take no room."""
    count, sure = 0, 0.0
    for k in range(site.first, site.end):
        point = space.points[space.arcs[k].point]
        gain = point.multiplier - space.arcs[k].cost
        if point.demand == 0:
            sure += max(gain, 0.0)
        elif gain > 0 or losing_too:
            space.keys[count], space.order[count] = gain / point.demand, k
            count += 1
    sort_falling(space.keys, space.order, count)
    for place in range(count):
        item, arc = space.items[place], space.arcs[space.order[place]]
        item.arc, item.ratio, item.size = (
            space.order[place],
            space.keys[place],
            space.points[arc.point].demand,
        )
        item.gain = space.points[arc.point].multiplier - arc.cost
    space.totals[0].work += 30 * count
    return count, sure


@part
def _reach(gain: float, load: float, ratio: float, least: float, most: float) -> float:
    """The most that can come of a packing, if the load can only be changed at this ratio or a worse one."""
    return gain + ratio * ((most if ratio > 0 else max(least, 0.0)) - load)


@part
def _knapsack(space: Workspace, count: int, least: float, most: float, to_beat: float) -> float:
    """The greatest gain with a load from `least` to `most`, or more; but never less than `to_beat`."""
    items, totals = space.items, space.totals[0]
    gain = load = 0.0
    split = 0
    while split < count and load + items[split].size <= (most if items[split].ratio > 0 else least):
        gain, load = gain + items[split].gain, load + items[split].size
        split += 1
    for place in range(count):
        items[place].best = place < split
    ratio = items[split].ratio if split < count else 0.0
    totals.break_ratio = ratio = ratio if ratio > 0 or load < least else 0.0
    top = space.stack[0]
    top.gain, top.load, top.left, top.right = gain, load, split - 1, split
    found = _branch(space, count, split, least, most, to_beat)
    return min(found, max(_reach(gain, load, ratio, least, most), to_beat))


@part
def _branch(space: Workspace, count: int, split: int, least: float, most: float, best: float) -> float:
    """Add items after `split` and remove those before it, depth first. Infinite if that takes too long."""
    depth, arrived = 0, True
    for branches in range(2 * MOST_BRANCHES):
        if depth < 0:
            space.totals[0].work += 4 * branches
            return best
        top = space.stack[depth]
        if arrived and least <= top.load <= most and top.gain > best:
            best = top.gain
            _mark(space, count, split, depth)
        wanted = top.right < count and space.items[top.right].ratio > 0
        adding = top.load < least or (top.load <= most and wanted)
        place = top.right if adding else top.left
        arrived = (
            0 <= place < count and _reach(top.gain, top.load, space.items[place].ratio, least, most) > best
        )
        if not arrived or (not adding and top.load <= most and space.items[place].ratio >= 0):
            depth, arrived = depth - 1, False
            continue
        top.right, top.left = top.right + adding, top.left - (not adding)
        depth += 1
        child, item, sign = space.stack[depth], space.items[place], 1.0 if adding else -1.0
        child.gain, child.load = top.gain + sign * item.gain, top.load + sign * item.size
        child.left, child.right, child.item = top.left, top.right, place
    space.totals[0].work += 8 * MOST_BRANCHES
    return math.inf


@part
def _mark(space: Workspace, count: int, split: int, depth: int) -> None:
    for place in range(count):
        space.items[place].best = place < split
    for level in range(1, depth + 1):
        space.items[space.stack[level].item].best = space.stack[level].item >= split


@kernel
def reduce(space: Workspace, ceiling: float) -> float:
    """Go back to the best multipliers, and rule out what would lift the bound above `ceiling`. Gives it.

    Each site is left with its reduced cost: how much the bound rises if it has to open.
    """
    _go_back(space)
    bound = _solve(space, True)
    if not bound <= ceiling or bound == math.inf:
        return bound
    total = _choose(space)
    for j in range(len(space.sites)):
        space.sites[j].favoured = space.sites[j].chosen
    for j in range(len(space.sites)):
        site = space.sites[j]
        site.reduced_cost = 0.0 if site.allowed else math.inf
        if site.allowed and not site.forced:
            site.allowed = site.forced = not site.favoured
            site.reduced_cost = _choose(space) - total
            site.allowed, site.forced = True, False
    for j in range(len(space.sites)):
        site = space.sites[j]
        if site.reduced_cost > ceiling - bound or site.reduced_cost == math.inf:
            site.allowed = site.forced = site.favoured
        if site.favoured:
            site.reduced_cost = 0.0
        if site.allowed:
            _reduce_arcs(space, site, site.fixed_cost - site.value - (ceiling - bound - site.reduced_cost))
    return bound


@part
def _reduce_arcs(space: Workspace, site: Records, needed: float) -> None:
    """Drop the arcs with which the site would gain less than `needed`."""
    count, sure = _list_items(space, site, False)
    most = _knapsack(space, count, -math.inf, site.most, -math.inf) + sure
    linear = site.fixed_cost - _estimate(space, site)
    for k in range(site.first, site.end):
        arc = space.arcs[k]
        point = space.points[arc.point]
        gain = point.multiplier - arc.cost
        if min(linear + min(gain - site.room_dual * point.demand, 0.0), most + gain) < needed:
            space.states[arc.number] = DROPPED
        elif not arc.packed and point.demand > 0 and count <= FEW_ITEMS:
            # The point may be packed a second time here, which errs on the safe side.
            enough = needed - gain - sure
            to_beat = enough - 1e-9 * abs(enough)
            if _knapsack(space, count, -math.inf, site.most - point.demand, to_beat) < enough:
                space.states[arc.number] = DROPPED
