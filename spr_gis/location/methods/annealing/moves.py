"""Ruin and recreate (Schrimpf and others 2000): take some points out, perhaps move a site, put them back.

A point has one copy for each site that it needs. Limits may be broken on the way, at penalties that grow
for as long as they stay broken (Yagiura, Ibaraki and Glover 2004). The last row of `sites` stands for no
site, and holds the copies that no open site reaches.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spr_gis.location.methods.compiled import Records, columns, kernel, part, records, sort_falling
from spr_gis.location.problem import Group

NONE = -1
MOST_RUINED = 12
SITE_SHARE = 0.6  # of the work goes into moves of sites
SKIP = 0.02  # how often a copy passes over its best site
PENALTY_UP, PENALTY_DOWN, PENALTY_DRIFT = 1.1, 0.95, 0.997
LEAST_PENALTY, MOST_PENALTY = 0.02, 1e7
IDLE_BREACH = 0.01  # an open site that serves nobody lacks at least this much stock

# `before` and `after` link the copies at one site. Twins are the copies that may not share a site.
COPY = columns(
    real="demand cost old_cost penalty",
    whole="site old_site before after first_option end_option first_twin end_twin",
)
SITE = columns(
    real="stock least most penalty idle_breach built growth_price flat_price fixed_cost",
    whole="served head place first_nearby end_nearby",
    flag="is_open required",
)
OPTION = columns(real="cost", whole="site")
NEARBY = columns(real="cost", whole="copy")
GROUP = columns(whole="opened least most")
# `broken` counts sites and copies, `wanting` the sites below their least, and `miscount` the sites that
# groups lack or have too many. A `cluster` is about the copies of one open site, and a `district` about the
# sites that compete for one copy.
TOTALS = columns(
    real="cost outlay penalties best budget count_penalty budget_penalty",
    tally="seed work site_work next_review",
    whole="broken wanting miscount opened fewest_sites most_sites cluster district",
)


class State(NamedTuple):
    """A plan under change. Costs and amounts are scaled so that a copy has about 1 of each."""

    copies: Records
    sites: Records
    options: Records  # each point's sites, the cheapest first
    nearby: Records  # each site's copies, the quickest first
    groups: Records
    membership: Any  # [site, group]
    totals: Records  # one row
    open_sites: Any
    lifted: Any  # the copies that the move under way has taken out
    keys: Any
    best_serving: Any


def new_state(
    copies: Records, sites: Records, options: Records, nearby: Records, groups: Sequence[Group], **totals: Any
) -> State:
    """With no site open and no copy placed."""
    least = [group.min_sites for group in groups]
    members = np.array([group.members for group in groups], dtype=bool).reshape(-1, len(sites) - 1)
    return State(
        copies,
        sites,
        options,
        nearby,
        records(GROUP, len(groups), least=least, most=[group.site_limit for group in groups]),
        members.T.copy(),
        records(
            TOTALS,
            1,
            best=math.inf,
            count_penalty=len(copies),
            budget_penalty=1,
            miscount=sum(least),
            **totals,
        ),
        open_sites=np.zeros(len(sites), np.int32),
        lifted=np.zeros(len(copies), np.int32),
        keys=np.zeros(len(copies)),
        best_serving=np.zeros(len(copies), np.int32),
    )


@kernel
def anneal(state: State, work: int, temperature: float) -> None:
    """Try moves for about `work` placings, and keep the cheapest plan that breaks no limit."""
    totals = state.totals[0]
    end = totals.work + work
    _recount(state)
    while totals.work < end:
        _try_move(state, -temperature * math.log(1.0 - _random(totals)))
        _keep_if_best(state)
        if totals.work >= totals.next_review:
            totals.next_review = totals.work + len(state.copies) + 200
            _review_penalties(state)


@kernel
def restart(state: State, serving: Any, is_open: Any) -> None:
    """Open these sites and place each copy: where `serving` says if that is in range, or else greedily."""
    for site in range(len(is_open)):
        if is_open[site]:
            _toggle(state, site)
    count = 0
    for number in range(len(serving)):
        copy = state.copies[number]
        for option in range(copy.first_option, copy.end_option):
            if state.options[option].site == serving[number] and is_open[serving[number]]:
                _place(state, number, serving[number], state.options[option].cost)
        if copy.site == NONE:
            state.lifted[count], state.keys[count] = number, copy.demand
            count += 1
    _recreate(state, count)
    _keep_if_best(state)


@part
def _random(totals: Records) -> float:
    """A linear congruential generator, whose state belongs to the run and not to a thread."""
    seed = np.uint64(totals.seed) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    totals.seed = np.int64(seed)
    return float(np.int64(seed >> np.uint64(11))) * 2.0**-53


@part
def _below(totals: Records, count: int) -> int:
    return int(_random(totals) * count)


@part
def _early(totals: Records, count: int) -> int:
    """A number below `count`, with each order of magnitude as likely as the next."""
    return int((count + 1.0) ** _random(totals)) - 1


@part
def _breach(site: Records, stock: float, served: int) -> float:
    if served == 0:
        return float(site.idle_breach)
    return float(max(stock - site.most, site.least - stock, 0.0))


@part
def _charge(site: Records, stock: float, served: int) -> float:
    """What an open site pays beside its arcs and its fixed cost."""
    return float(
        site.penalty * _breach(site, stock, served) + site.growth_price * max(stock - site.built, 0.0)
    )


@part
def _count_site(totals: Records, site: Records, sign: int) -> None:
    """Add an open site's part to the totals, or take it out."""
    breach = _breach(site, site.stock, site.served)
    growth = site.growth_price * max(site.stock - site.built, 0.0)
    totals.cost += sign * growth
    totals.outlay += sign * (growth + site.flat_price * site.stock)
    totals.penalties += sign * site.penalty * breach
    totals.broken += sign * (breach > 0)
    if site.stock < site.least or site.served == 0:
        totals.wanting += sign


@part
def _account(state: State, copy: Records, sign: int) -> None:
    totals, site = state.totals[0], state.sites[copy.site]
    if copy.site == len(state.sites) - 1:
        totals.penalties += sign * copy.penalty
        totals.broken += sign
        site.served += sign
        return
    _count_site(totals, site, -1)
    site.stock += sign * copy.demand
    site.served += sign
    totals.cost += sign * copy.cost
    _count_site(totals, site, 1)


@part
def _place(state: State, number: int, site: int, cost: float) -> None:
    copy, head = state.copies[number], state.sites[site].head
    copy.site, copy.cost, copy.before, copy.after = site, cost, NONE, head
    if head != NONE:
        state.copies[head].before = number
    state.sites[site].head = number
    _account(state, copy, 1)


@part
def _unplace(state: State, number: int) -> None:
    copy = state.copies[number]
    if copy.before == NONE:
        state.sites[copy.site].head = copy.after
    else:
        state.copies[copy.before].after = copy.after
    if copy.after != NONE:
        state.copies[copy.after].before = copy.before
    _account(state, copy, -1)
    copy.site = NONE


@part
def _lift(state: State, number: int, count: int) -> int:
    """Take a copy out, unless it is out already. Gives how many are out."""
    copy = state.copies[number]
    if copy.site == NONE:
        return count
    copy.old_site, copy.old_cost = copy.site, copy.cost
    _unplace(state, number)
    state.lifted[count] = number
    return count + 1


@part
def _toggle(state: State, number: int) -> None:
    """Open or close a site that holds nothing."""
    totals, site = state.totals[0], state.sites[number]
    sign = -1 if site.is_open else 1
    site.is_open, site.stock = not site.is_open, 0.0
    if site.is_open:
        site.place, state.open_sites[totals.opened] = totals.opened, number
    else:
        last = state.open_sites[totals.opened - 1]
        state.open_sites[site.place], state.sites[last].place = last, site.place
    totals.opened += sign
    totals.cost += sign * site.fixed_cost
    totals.outlay += sign * site.fixed_cost
    _count_site(totals, site, sign)
    for row in range(len(state.groups)):
        if state.membership[number, row]:
            group = state.groups[row]
            totals.miscount -= max(group.opened - group.most, group.least - group.opened, 0)
            group.opened += sign
            totals.miscount += max(group.opened - group.most, group.least - group.opened, 0)


@part
def _value(totals: Records) -> float:
    overspent = max(totals.outlay - totals.budget, 0.0)
    return float(
        totals.cost
        + totals.penalties
        + totals.count_penalty * totals.miscount
        + totals.budget_penalty * overspent
    )


@part
def _feasible(totals: Records) -> bool:
    return bool(totals.broken + totals.miscount == 0 and totals.outlay <= totals.budget)


@part
def _keep_if_best(state: State) -> None:
    totals = state.totals[0]
    if _feasible(totals) and totals.cost < totals.best * (1 - 1e-11):
        totals.best = totals.cost
        for number in range(len(state.copies)):
            state.best_serving[number] = state.copies[number].site


@part
def _recount(state: State) -> None:
    """Sum everything afresh, as running sums drift."""
    totals, nowhere = state.totals[0], len(state.sites) - 1
    totals.cost = totals.outlay = totals.penalties = 0.0
    totals.wanting = 0
    for place in range(totals.opened):
        state.sites[state.open_sites[place]].stock = 0.0
    for number in range(len(state.copies)):
        copy = state.copies[number]
        totals.cost += copy.cost
        state.sites[copy.site].stock += copy.demand
        totals.penalties += copy.penalty * (copy.site == nowhere)
    totals.broken = state.sites[nowhere].served
    for place in range(totals.opened):
        site = state.sites[state.open_sites[place]]
        totals.cost += site.fixed_cost
        totals.outlay += site.fixed_cost
        _count_site(totals, site, 1)


@part
def _review_penalties(state: State) -> None:
    totals = state.totals[0]
    ease = PENALTY_DOWN if _feasible(totals) else PENALTY_DRIFT
    for place in range(totals.opened):
        site = state.sites[state.open_sites[place]]
        breach = _breach(site, site.stock, site.served)
        totals.penalties -= site.penalty * breach
        site.penalty = _reviewed(site.penalty, breach > 0, ease)
        totals.penalties += site.penalty * breach
    number = state.sites[len(state.sites) - 1].head
    while number != NONE:
        copy = state.copies[number]
        totals.penalties -= copy.penalty
        copy.penalty = _reviewed(copy.penalty, True, ease)
        totals.penalties += copy.penalty
        number = copy.after
    totals.count_penalty = _reviewed(totals.count_penalty, totals.miscount > 0, 1.0)
    totals.budget_penalty = _reviewed(totals.budget_penalty, totals.outlay > totals.budget, ease)


@part
def _reviewed(penalty: float, broken: bool, ease: float) -> float:
    return min(penalty * PENALTY_UP, MOST_PENALTY) if broken else max(penalty * ease, LEAST_PENALTY)


@part
def _try_move(state: State, allowance: float) -> None:
    """Make a random move, and take it back if it adds more than `allowance`."""
    totals = state.totals[0]
    before = _value(totals)
    count, opened, closed = 0, NONE, NONE
    if totals.site_work < SITE_SHARE * totals.work:
        opened, closed = _choose_sites(state)
        count = _move_sites(state, opened, closed)
        totals.site_work += count + 2
    else:
        count = _ruin(state)
    totals.work += count + 2
    by_size = _random(totals) < 0.6
    for place in range(count):
        state.keys[place] = _random(totals)
        if by_size:
            state.keys[place] = (state.keys[place] + 1.0) * state.copies[state.lifted[place]].demand
    _recreate(state, count)
    if _value(totals) > before + allowance:
        _undo(state, count, opened, closed)


@part
def _undo(state: State, count: int, opened: int, closed: int) -> None:
    for place in range(count):
        copy = state.copies[state.lifted[place]]
        if copy.site != copy.old_site:
            _unplace(state, state.lifted[place])
    for site in (opened, closed):
        if site != NONE:
            _toggle(state, site)
    for place in range(count):
        copy = state.copies[state.lifted[place]]
        if copy.site == NONE:
            _place(state, state.lifted[place], copy.old_site, copy.old_cost)


@part
def _troubled_copy(state: State) -> int:
    """A random copy; while limits are broken, often one at a site that breaks its own."""
    totals = state.totals[0]
    if totals.broken and _random(totals) < 0.5:
        first = _below(totals, totals.opened)
        for step in range(totals.opened):
            site = state.sites[state.open_sites[(first + step) % totals.opened]]
            if site.end_nearby > site.first_nearby and _breach(site, site.stock, site.served) > 0:
                reach = min(site.end_nearby - site.first_nearby, 3 * totals.cluster)
                return int(state.nearby[site.first_nearby + _below(totals, reach)].copy)
    return _below(totals, len(state.copies))


@part
def _ruin(state: State) -> int:
    """Lift a copy, and some others that lie about as far as it does from a site near it."""
    totals = state.totals[0]
    number = _troubled_copy(state)
    copy, count = state.copies[number], _lift(state, number, 0)
    option = state.options[
        copy.first_option + _early(totals, min(copy.end_option - copy.first_option, totals.district))
    ]
    site = state.sites[option.site]
    wanted = 1 + _below(totals, MOST_RUINED)
    reach = min(site.end_nearby - site.first_nearby, wanted + _early(totals, 4 * totals.cluster))
    for _ in range(wanted):
        count = _lift(state, state.nearby[site.first_nearby + _below(totals, reach)].copy, count)
    return count


@part
def _choose_sites(state: State) -> tuple[int, int]:
    """A site to open and a site to close; either may be NONE."""
    totals, nowhere = state.totals[0], len(state.sites) - 1
    number = _troubled_copy(state)
    rival = _below(totals, len(state.copies))
    if state.copies[rival].cost > state.copies[number].cost and _random(totals) < 0.5:
        number = rival
    if state.sites[nowhere].head != NONE and _random(totals) < 0.5:
        number = state.sites[nowhere].head
    copy, kind = state.copies[number], _random(totals)
    choices = copy.end_option - copy.first_option
    rank = _below(totals, choices) if copy.site == nowhere else _early(totals, min(choices, totals.district))
    opened = state.options[copy.first_option + rank].site
    closed = copy.site
    if closed == nowhere or kind < 0.3:
        closed = state.open_sites[_below(totals, totals.opened)] if totals.opened else NONE
    if kind < 0.05 and totals.opened > totals.fewest_sites:
        opened = NONE
    elif totals.opened < totals.most_sites and kind > 0.7:
        closed = NONE
    if (opened != NONE and state.sites[opened].is_open) or (closed != NONE and state.sites[closed].required):
        return NONE, NONE
    if opened != NONE and copy.site != nowhere:
        state.sites[opened].penalty = state.sites[copy.site].penalty
    return opened, closed


@part
def _move_sites(state: State, opened: int, closed: int) -> int:
    """Lift the copies of the site that closes, and those that the new one might serve better."""
    totals, count = state.totals[0], 0
    if closed != NONE:
        while state.sites[closed].head != NONE:
            count = _lift(state, state.sites[closed].head, count)
        _toggle(state, closed)
    if opened == NONE:
        return count
    _toggle(state, opened)
    site, nowhere = state.sites[opened], len(state.sites) - 1
    end = site.end_nearby
    if state.sites[nowhere].head == NONE:
        end = min(end, site.first_nearby + 3 * totals.cluster)
    keenness = 1.5 * _random(totals) + 0.5
    for place in range(site.first_nearby, end):
        near = state.nearby[place]
        copy = state.copies[near.copy]
        if copy.site == nowhere or near.cost < keenness * copy.cost:
            count = _lift(state, near.copy, count)
    return count


@part
def _recreate(state: State, count: int) -> None:
    totals = state.totals[0]
    sort_falling(state.keys, state.lifted, count)
    pull = 0.0
    for place in range(totals.opened if totals.wanting else 0):
        site = state.sites[state.open_sites[place]]
        if site.stock < site.least or site.served == 0:
            pull = max(pull, site.penalty)
    for place in range(count):
        _insert(state, state.lifted[place], pull if totals.wanting else 0.0)


@part
def _insert(state: State, number: int, pull: float) -> None:
    """Place a copy where it adds least. No site pays more than `pull` for a unit of stock that it lacks."""
    totals, copy = state.totals[0], state.copies[number]
    least, best, cost = math.inf, len(state.sites) - 1, 0.0
    reward = pull * max(copy.demand, IDLE_BREACH)
    for place in range(copy.first_option, copy.end_option):
        option = state.options[place]
        if option.cost - reward >= least:
            break
        site = state.sites[option.site]
        if not site.is_open or _has_twin_at(state, copy, option.site):
            continue
        added = (
            option.cost + _charge(site, site.stock + copy.demand, 1) - _charge(site, site.stock, site.served)
        )
        if added < least:
            least, best, cost = added, option.site, option.cost
            if _random(totals) < SKIP:
                least = 1e300  # the next open site takes its place
    _place(state, number, best, cost)


@part
def _has_twin_at(state: State, copy: Records, site: int) -> bool:
    for twin in range(copy.first_twin, copy.end_twin):  # noqa: SIM110  (numba has no generator expressions)
        if state.copies[twin].site == site:
            return True
    return False
