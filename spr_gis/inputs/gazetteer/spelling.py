"""Names as keys, without the differences that people do not mean."""

import re
import unicodedata

# Accents are dropped from alphabets. The marks of Indic scripts and of kana are letters, and stay.
_ACCENTS = re.compile("[\u0300-\u036f\u064b-\u065f]")
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th", "&": "and"}
)
_SEPARATORS = re.compile(r"[\s_.,;:'’‘ʻʼ`\"“”()\[\]/·•–—-]+")
_SAINT = re.compile(r"(?i)\b(saint|sankt)(e?)\b")
_KIND_OF_TOWN = re.compile(
    r"(?i)^(city of|town of|port of|puerto de|port de|г\.|город |пос\.)\s*"
    r"|[\s-]+(city|town|shi|si|xian|qu|county|district|port|harbou?r|refinery|terminal|depot)$"
    r"|(?<=..)(地区|地區|特別市|특별시|광역시|炼油厂|炼厂|炼化|石化|油库|[市县縣区區镇鎮盟旗港町村시군])$"
)
_FOR_A_CITY = {
    "",
    "city",
    "cityof",
    "town",
    "townof",
    "shi",
    "si",
    "г",
    "город",
    "市",
    "시",
    "특별시",
    "광역시",
}
_KIND_OF_REGION = re.compile(
    r"(?i)\b(province|provincia|state|region|prefecture|oblast|krai|kray|republic|governorate|department|"
    r"autonomous|municipality|union|territory|national|capital|of|de|the|sheng|shi|zizhiqu|zhuangzu|zhuang|"
    r"huizu|hui|uygur|uyghur|ken|область|обл|край|республика)\b"
    r"|(?<=..)((壮族|回族|维吾尔|維吾爾|壯族)?自治[区區]|特别行政区|[省市县県府都州])$"
)


def key_of(name: str) -> str:
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", _SAINT.sub(r"st\2", name).casefold()))
    return unicodedata.normalize("NFC", _SEPARATORS.sub("", letters.translate(_PLAIN)))


def bare_town(name: str) -> str:
    """Without a word that only tells what kind of place it is, such as 市 or Port."""
    return _KIND_OF_TOWN.sub("", name.strip()).strip() or name


def is_plainly_bare(name: str, bare: str) -> bool:
    """Whether only a word for a city was dropped. A county or a works may be far from its namesake."""
    return key_of(name).replace(key_of(bare), "", 1) in _FOR_A_CITY


def region_keys(name: str) -> tuple[str, str]:
    """As it is written, and without such words as Province."""
    return key_of(name), key_of(_KIND_OF_REGION.sub("", name.strip())) or key_of(name)
