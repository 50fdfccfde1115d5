"""Pieces that messages are made of."""

import difflib
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal


def figure(value: float, digits: int = 4) -> str:
    """To so many significant digits at least, and never with an exponent."""
    if not abs(value) < 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{Decimal(f'{round(value, 9) + 0.0:.{digits}g}'):,f}"


def listing(items: Iterable[object], *, most: int = 6) -> str:
    """``a, b, c and 4 more``"""
    names = [str(item) for item in items]
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def series(items: Iterable[object], *, most: int = 6) -> str:
    """``a, b and c``: a listing inside a sentence."""
    names = [str(item) for item in items]
    if 1 < len(names) <= most:
        return f"{listing(names[:-1], most=most)} and {names[-1]}"
    return listing(names, most=most)


def span(values: Collection[float], say: Callable[[float], str] = figure) -> str:
    """``3 to 5``, or ``3`` where both ends read alike."""
    least, most = say(min(values)), say(max(values))
    return least if least == most else f"{least} to {most}"


def counted(number: int, noun: str) -> str:
    """``1 line``, ``2 lines``"""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """`` Did you mean 'x'?``, or nothing when no choice is close."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f" Did you mean '{folded[close[0]]}'?" if close else ""
