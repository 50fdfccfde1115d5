"""What a study may say. Each setting is declared once, here, with its type, default and help.

The study file is read into these models, and `keywords` derives the flags, the API's keywords and the
plugin's parameters from them.
"""

from spr_gis.inputs.settings.analyses import Criterion, Robust, Roles, Screening, Sweep
from spr_gis.inputs.settings.scenario import GroupLimit, Scenario
from spr_gis.inputs.settings.sources import (
    WORLD_NETWORKS,
    AddedLink,
    Closure,
    DemandSource,
    LineSource,
    MatrixSource,
    NetworkSettings,
    Source,
)
from spr_gis.inputs.settings.values import DAYS_OF_COVER, Objective, RobustCriterion, Settings
from spr_gis.inputs.settings.whole import About, Study

__all__ = [
    "DAYS_OF_COVER",
    "WORLD_NETWORKS",
    "About",
    "AddedLink",
    "Closure",
    "Criterion",
    "DemandSource",
    "GroupLimit",
    "LineSource",
    "MatrixSource",
    "NetworkSettings",
    "Objective",
    "Robust",
    "RobustCriterion",
    "Roles",
    "Scenario",
    "Screening",
    "Settings",
    "Source",
    "Study",
    "Sweep",
]
