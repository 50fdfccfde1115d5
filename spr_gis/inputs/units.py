"""Units as people write them in headers, titles and notes."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

LENGTH, TIME = "length", "time"
MEASURES = (LENGTH, TIME)
# A doubtful symbol or a counted thing is a kind of its own, and agrees only with itself. A bare
# multiple, such as "thousands", is a "number".
STOCKS = ("mass", "volume", "number", "mt", "mbbl", "people", "pallets", "boxes", "units", "doses")

_CURRENCIES = (
    *("usd us$ $ dollar 美元", "eur € euro 欧元", "gbp £", "cny rmb yuan 元", "inr ₹ rs rupee", "jpy yen 円"),
    *("krw won 원", "rub ₽ руб", "aud", "cad", "chf", "brl", "zar", "idr"),
)
MONEY = tuple(words.split()[0] for words in _CURRENCIES)  # each is a kind of its own

BARREL = 0.158987294928
# By kind: the size in km, hours, tonnes or cubic metres, and the spellings. Plurals in s are implied.
_SPELLINGS: dict[str, dict[float, str]] = {
    LENGTH: {
        1: "km kilometre kilometer kilomètre kilómetro 公里 千米 км",
        1e-3: "m metre meter mètre mtr 米 м",
        1.609344: "mi mile meilen 英里",
        0.0003048: "ft foot feet 英尺",
        0.0009144: "yd 码",
        1.852: "nmi nm nauticalmile 海里",
        0.5: "华里",
    },
    TIME: {
        1: "h hr hour stunden heure 小时 ч",
        1 / 60: "min minute minuten 分钟 分 мин",
        1 / 3600: "s sec second sekunden 秒",
        24: "day 天",
    },
    "mass": {
        1: "t tonne ton tonnen tonelada metricton metrictonne 吨 公吨 噸 トン 톤 т тонн",
        1e-3: "kg kilo kilogram 公斤 千克 кг",
        1e3: "kt kton ktonne kiloton kilotonne tmt",
        1e6: "mmt megaton megatonne",
        0.90718474: "shortton",
        1.0160469088: "longton",
        0.00045359237: "lb",
    },
    "volume": {
        1: "m3 cbm cubicmetre cubicmeter kl kilolitre kiloliter 立方米 立方 方 м3",
        1e-3: "l litre liter 升",
        1e3: "megalitre megaliter",
        1e6: "mcm mm3",
        BARREL: "bbl barrel 桶",
        BARREL * 1e3: "kb kbbl",
        BARREL * 1e6: "mmb mmbbl",
        BARREL / 42: "gal gallon 加仑",
    },
    "mt": {1: "mt"},  # megatonnes or metric tonnes
    "mbbl": {1: "mbbl mb"},  # thousands or millions of barrels
    "people": {1: "people person 人"},
    "pallets": {1: "pallet 托盘"},
    "boxes": {1: "box boxes carton 箱"},
    "units": {1: "unit pcs piece item kit 件 套 个"},
    "doses": {1: "dose 剂"},
    **{kind: {1: words} for kind, words in zip(MONEY, _CURRENCIES, strict=True)},
}
_BASES = {
    word: (kind, float(size))
    for kind, sizes in _SPELLINGS.items()
    for size, words in sizes.items()
    for word in words.split()
}
_BY_CASE = {"Mt": "megatonne", "ML": "megalitre"}
_MULTIPLES = {
    1e1: "ten 十",
    1e2: "hundred 百",
    1e3: "thousand ths tsd k 千 тыс",
    1e4: "万 萬",
    1e5: "lakh",
    1e6: "million mio mln mn mm m млн",
    1e7: "crore",
    1e8: "亿 億",
    1e9: "billion bn",
}
_MULTIPLE = {word: size for size, words in _MULTIPLES.items() for word in words.split()}
_RATES = {
    "bpd": "bbl/d",
    "mbpd": "mbbl/d",
    "mb/d": "mbbl/d",
    "mmbpd": "mmb/d",
    "mmb/d": "mmb/d",
    "bd": "bbl/d",
    "b/d": "bbl/d",
    "kbd": "kb/d",
    "kbpd": "kb/d",
    "tpa": "t/a",
}
_RATES |= {"tpy": "t/a", "tpd": "t/d", "ktpa": "kt/a", "mtpa": "mmt/a", "mmtpa": "mmt/a"}
_DAYS_IN = {
    1 / 24: "h hr hour 小时",
    1.0: "d day cd sd calendarday streamday 日 天",
    7.0: "wk week 周",
    365 / 12: "mo month 月",
    365.0: "a y yr year annum 年",
}
_DAYS = {word: days for days, words in _DAYS_IN.items() for word in words.split()}


def _any_of(words: Collection[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_NUMERAL = r"10\^\d+|1e\+?\d+|10[3-9](?!\d)|1(?:,?0)+|0{3}(?:,?0{3})*"
_UNIT = re.compile(
    rf"[x×*'’]?(?:(?P<numeral>{_NUMERAL})s?)?(?P<multiples>(?:(?:{_any_of(_MULTIPLE)})s?)*?)(?:of)?"
    rf"(?:(?P<base>{_any_of(_BASES)})s?(?:(?:/|per|每)(?P<period>{_any_of(_DAYS)}))?)?"
)
# A lone character, but for these two, also ends ordinary words.
_CHINESE = _any_of([word for word in _BASES if re.fullmatch("[一-鿿]{2,}|[吨桶]", word)])
_GLUED = re.compile(
    rf"(?i)(?<=[a-z]{{3}})(?<!kilo)(?=(?:km|miles|met(?:er|re)s|minutes)\b)"
    rf"|(?<=[^\W百千万亿])(?=[百千万亿]*(?:{_CHINESE}|(?<=[万亿])[方元]|(?<=[离程度长])米)(?:/.)?$)"
)
_RATE = re.compile(rf"(?:{_any_of(_RATES)})$")
_SPACE_FOR_PER = re.compile(rf"(?i) (?=(?:{_any_of(_DAYS)})$)(?<!per )(?<!/ )(?<!calendar )(?<!stream )")
_BRACKETS = re.compile(r"[(\[【〔]([^()\[\]【】〔〕]*)[)\]】〕]")
_CLAUSES = re.compile(r"(?i)[:;。]|,(?!\d)|\b(?:in|en)\b|\bunits?\b(?= *\S)|单位[为是]?")
_SENTENCE_PARTS = re.compile(r"[;；，。]|[,.] (?![^()]*\))")
_UNIT_LINE = re.compile(
    r"(?i)(?:(?<!填报)(?<!编制)(?<!制表)(?<!报送)单位[:为是]|\bunits? ?:) *([^:]+?)(?=$| {2}| \S+:|\))"
)
_DECLARATION = re.compile(rf"{_UNIT_LINE.pattern}|\(([^()]*)\)|\bin ([^,;()]+)$|以(.{{1,8}}?)(?:计|为单位)")
_CITATION = re.compile(r"(?i)\W*(data )?sources?\b(?!.*\b(in|units?)\b)|\W*(数据|资料)?来源(?!.*单位)")
_ASIDE = re.compile(r"(?i)\b(converted from|original|population)\b|人口|原始")
_LETTER = re.compile("[A-Z]")
_SUPERSCRIPTS = re.compile("(?<=10)(?=[¹²³⁴⁵⁶⁷⁸⁹])")


@dataclass(frozen=True)
class Unit:
    name: str = field(compare=False)  # as it was written
    kind: str
    factor: float  # to km, hours, tonnes or cubic metres
    days: float | None = None  # for a rate, the period that it is counted over


def named_unit(text: str, kinds: Collection[str] | None = None) -> Unit | None:
    """The unit that the whole of `text` spells, such as km, 万吨, 10^4 t or thousand barrels per day."""
    spelt = re.sub(r"\b(Mt|ML)\b", lambda symbol: _BY_CASE[symbol[0]], _normal(text))
    spelt = _SPACE_FOR_PER.sub("/", spelt)
    spelt = re.sub(r"[\s.-]|\^(?=3$)(?<=m\^)", "", spelt.casefold())
    spelt = _RATE.sub(lambda rate: _RATES[rate[0]], spelt)
    if not spelt or not (match := _UNIT.fullmatch(spelt)):
        return None
    kind, factor = _BASES[match["base"]] if match["base"] else ("number", 1.0)
    multiples = re.findall(_any_of(_MULTIPLE), match["multiples"])
    if not match["base"] and not multiples and _numeral(match["numeral"]) < 1000:
        return None
    if kind in MEASURES and (match["period"] or {"m", "mm", "k"} & set(multiples)):
        return None  # mm and ms are no millions
    for word in multiples:
        factor *= _MULTIPLE[word]
    unit = Unit(text.strip(), kind, factor * _numeral(match["numeral"]), _DAYS.get(match["period"]))
    return unit if kinds is None or kind in kinds else None


def unit_in(text: str, kinds: Collection[str] | None = None) -> Unit | None:
    """The unit of one of these kinds that a header, title or note names."""
    return split_unit(text, kinds)[1]


def units_in_notes(notes: Iterable[str], kinds: Collection[str]) -> dict[Unit, str]:
    """The units that titles and footnotes state, each with the first clause that does."""
    found: dict[Unit, str] = {}
    for note in filter(lambda text: not _CITATION.match(text), notes):
        for clause in filter(lambda text: not _ASIDE.search(text), _SENTENCE_PARTS.split(note)):
            declared = (named_unit(text, kinds) for text in _declared(clause))
            unit = next(filter(None, declared), None) or _unmistakable(unit_in(clause, kinds))
            if unit and not unit.name.isdigit() and unit.kind != "people":
                found.setdefault(unit, clause)
    return found


def _unmistakable(unit: Unit | None) -> Unit | None:
    """Plan T is not in tonnes, nor the Thousand Islands in thousands: such words count only when declared."""
    is_plain = unit and unit.kind in ("mass", "volume", "mt", "mbbl", LENGTH, *MONEY)
    return unit if unit and is_plain and not _LETTER.fullmatch(unit.name) else None


def unread_unit(notes: Iterable[str]) -> str | None:
    """A declaration such as "Unit: sacks", of which nothing is understood."""
    for note in notes:
        if (found := _UNIT_LINE.search(_normal(note))) and not any(map(named_unit, _declared(found[0]))):
            return found[0]
    return None


def _declared(clause: str) -> Iterator[str]:
    """What a clause plainly offers as units: in brackets, after "unit:", or after "in"."""
    clause = _normal(clause)
    for found in _DECLARATION.finditer(clause):
        text = next(filter(None, found.groups()), "").strip(" .")
        yield text
        for part in re.split("[、/,]", text):
            yield from (part, *part.split()[:1], re.sub("标准?[油煤]|原油|成品油|油当量", "", part).strip())


def split_unit(text: str, kinds: Collection[str] | None = None) -> tuple[str, Unit | None]:
    """`text` without its unit, and that unit."""
    text = _normal(text)
    brackets = [found[1] for found in _BRACKETS.finditer(text)]
    clauses = [clause.strip() for part in (*brackets, text) for clause in _clauses(part)]
    for phrase in (*clauses, *(phrase for clause in clauses for phrase in _phrases(clause))):
        if unit := named_unit(phrase, kinds):
            before, _, after = text.rpartition(phrase)
            return re.sub(r"(?i)(\bin|单位:?|/) *$", "", before) + after, unit
    return text, None


def _normal(text: str) -> str:
    text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub("^", text)).replace("_", " ")
    return re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).strip()


def _clauses(text: str) -> list[str]:
    return _CLAUSES.split(_BRACKETS.sub(";", text))[::-1]


def _phrases(clause: str) -> Iterator[str]:
    """Runs of words that may be a unit, longest first. One after a number, as in 50 km, is an amount."""
    edges = {0, *(found.end() for pattern in (r"[\s/—-]+", _GLUED) for found in re.finditer(pattern, clause))}
    for start in sorted(edges):
        before = clause[:start]
        after_a_number = re.search(r"(?<![\d.])(?!(?:19|20)\d\d\b)\d[\d.,]*[\s-]*$", before)
        if (
            after_a_number
            or re.search(r"(?i)\bper\s+$", before)
            or (clause[start:][:1].isdigit() and before.count(" ") > 1)
        ):
            continue
        stops = [len(clause), *(gap.start() for gap in list(re.finditer(r"\s+", clause))[::-1])]
        for stop in (stop for stop in stops if 0 < stop - start < 40):
            phrase = clause[start:stop].rstrip(".")
            # In the middle of a sentence only a plural is a unit: "min" and "second" mean other things.
            if stop == len(clause) or re.search(r"(?i)km|[^\W\d]{3}s\b", phrase):
                yield phrase


def _numeral(text: str | None) -> float:
    if not text:
        return 1.0
    if power := re.fullmatch(r"(?:10\^|1e\+?|10(?=[3-9]))(\d{1,2})", text):
        return float(10 ** int(power[1]))
    return float(10 ** text.count("0"))
