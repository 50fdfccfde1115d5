"""Users' text may hold characters that a file format cannot. Each becomes the replacement character."""

import re

import pandas as pd

_NOT_ENCODABLE = re.compile("[\x00\ud800-\udfff]")  # NUL ends a text in C, and half a pair has no UTF-8
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def encodable(text: str) -> str:
    return _NOT_ENCODABLE.sub("\ufffd", text)


def for_xml(text: str) -> str:
    return NOT_XML.sub("\ufffd", text)


def encodable_table(table: pd.DataFrame) -> pd.DataFrame:
    mended = table.rename(columns=lambda name: encodable(str(name)))
    for number, (_, column) in enumerate(table.items()):
        is_text = column.dtype == object or isinstance(column.dtype, pd.StringDtype)
        if is_text and _NOT_ENCODABLE.search("".join(v for v in column.tolist() if isinstance(v, str))):
            mended.isetitem(number, column.map(lambda v: encodable(v) if isinstance(v, str) else v))
    return mended


def shortened(text: str, most: int) -> str:
    """To `most` UTF-16 units, as Excel counts."""
    units = text.encode("utf-16-le")
    return text if len(units) <= 2 * most else units[: 2 * (most - 1)].decode("utf-16-le", "ignore") + "…"


def text_width(text: str) -> int:
    """In Latin letters, of which a Chinese character takes two."""
    return sum(1 + (ord(letter) > 0x2E7F) for letter in text)
