"""A limit as a reader would name it."""

from spr_gis.analysis.limits import Limit
from spr_gis.outputs.findings.readable import Readable
from spr_gis.wording import counted, figure

_PLAIN = {
    "min_capacity": "the sites' minimum stocks",
    "max_capacity": "the sites' capacities",
    "built_capacity": "the limit on the existing stores' growth",
    "release_rate": "the limit on how fast stock can leave",
    "coverage": "the rule that some places draw on several sites",
    "split": "the rule that one site holds all of a place's stock",
    "group_limits": "the quotas of sites by group",
    "required": "the rule that some sites must open",
    "excluded": "the ban on some sites",
}


def limit_name(limit: Limit, words: Readable) -> str:
    if (value := limit.value) is None:
        return _PLAIN[limit.setting]
    return {
        "max_sites": f"the limit of {counted(int(value), 'site')}",
        "exact_sites": f"the rule of exactly {counted(int(value), 'site')}",
        "min_capacity": f"the minimum stock of {words.stock(value)} a site",
        "max_capacity": f"the capacity of {words.stock(value)} a site",
        "total_capacity": f"the ceiling of {words.stock(value)} in all",
        "max_distance": f"the range of {words.km(value)}",
        "max_hours": f"the deadline of {figure(value)} hours",
        "budget": f"the budget of {words.money(value)}",
        "coverage": f"the rule that each place draws on {value:.0f} sites",
    }[limit.setting]
