"""The kinds of value that settings take."""

from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from spr_gis.inputs.limits import MAX_RUNS


def _number(value: Any) -> Any:
    """Let "1/3" be a number, which TOML cannot write, and true not be one."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and "/" in value:
        try:
            return float(Fraction(value.replace(" ", "")))
        except (ValueError, ZeroDivisionError):
            pass
    return value


def _steps(value: Any) -> Any:
    """Let "15:30" and "27000:54000:3000" stand for the values from one number to another."""
    if not isinstance(value, str):
        return value
    try:
        start, stop, step = [*map(Fraction, value.split(":")), Fraction(1)][:3]
        count = (stop - start) // step + 1
    except (ValueError, ZeroDivisionError):
        count = 0
    if not 0 < count <= MAX_RUNS or value.count(":") > 2:
        raise ValueError(f"'{value}' is not a list of values, or a range such as '15:30' or '100:500:50'.")
    values = (start + number * step for number in range(count))
    return [int(each) if each.denominator == 1 else float(each) for each in values]


Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, lt=1)]
Ids = Annotated[tuple[str, ...], BeforeValidator(lambda ids: (ids,) if isinstance(ids, str) else ids)]
RobustCriterion = Literal["expected", "regret", "relative-regret"]
Comparisons = tuple[tuple[Positive, ...], ...]
LonLat = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Objective = Literal["goal", "median", "center", "cover", "max-cover"]

Steps = Annotated[tuple[Any, ...], BeforeValidator(_steps), Field(min_length=1)]

DAYS_OF_COVER = 90.0  # what the International Energy Agency asks of its members


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, validate_by_name=True)


def setting(default: Any, text: str) -> Any:
    """Declare a setting. Its help text is shown by its flag, and labels it in the plugin's dialog."""
    return Field(default=default, description=text)
