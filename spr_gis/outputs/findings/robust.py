"""The robust plan and its price."""

from spr_gis.analysis.case import Case
from spr_gis.analysis.robust import RobustPlan
from spr_gis.analysis.scenarios import Outcome
from spr_gis.outputs.findings.differences import swaps
from spr_gis.outputs.findings.figures import cost_heading, short_table
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.readable import Readable
from spr_gis.outputs.findings.section import Section
from spr_gis.wording import counted

_AIMS = {
    "expected": "the least expected cost",
    "regret": "the least worst regret",
    "relative-regret": "the least worst regret in percent",
}


def robust_section(robust: RobustPlan, case: Case, usual: Outcome) -> Section:
    """Its sites are told by how they differ from the `usual` plan's."""
    study, measure = case.study, Measure.of_case(case)
    prices, plan = robust.prices, robust.outcomes[0].plan
    assert prices is not None
    aim = _AIMS[robust.settings.criterion]
    worst = prices.loc[prices["regret_percent" if "percent" in aim else "regret"].idxmax()]
    expected, ideal = (prices["probability"] @ prices[column] for column in ("robust_cost", "own_cost"))
    moves = swaps(usual.plan.sites, plan.sites, usual.problem.site_names)
    words = Readable(study, measure)
    findings = [
        f"For {aim}, open {counted(len(plan.sites), 'site')}. Beside the plan of scenario "
        f"{usual.scenario.name}, {moves or 'they are the same'}.",
        f"The expected cost is {words.cost(expected)}, against {words.cost(ideal)} if the future were known. "
        f"The largest regret is {words.cost(worst['regret'])}, in scenario {worst['scenario']}.",
    ]
    if plan.status != "optimal":
        findings.append(
            f"The search was stopped early, within {plan.gap:.1%} of the best."
            if (plan.gap or 0) < 1
            else "The search was stopped early, before any bound was proved."
        )
    method = (
        "The sites are the same in every scenario, and each is built for the most that any scenario stores "
        "there. The assignments and stocks follow each scenario's demand and limits. Regret is the cost "
        "above that scenario's own cheapest plan."
    )
    headings = {
        "scenario": "Scenario",
        "probability": "Probability",
        "own_cost": cost_heading("Own optimum", study, measure),
        "robust_cost": "With these sites",
        "regret_percent": "Regret (%)",
        **measure.headings("Longest", "robust_response_km", "robust_response_hours"),
    }
    return Section(
        "One set of sites for several futures",
        tuple(findings),
        method,
        tables={"robust": prices},
        short_tables={"The price of not knowing": short_table(prices, headings, rows=40)},
    )
