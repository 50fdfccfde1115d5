"""What a shapefile's table says of itself: its encoding, and how many records it has."""

import codecs
import re

import pyogrio

from spr_gis.errors import InputError
from spr_gis.inputs.datasets import Dataset
from spr_gis.inputs.encoding import detect_encoding
from spr_gis.inputs.settings import Source
from spr_gis.progress import warn

_BYTE_FOR_BYTE = "ISO-8859-1"
_LANGUAGE_BYTE = 29
# By code page, the language driver ids of a .dbf header. Those for Windows-1252 and "ANSI" are left out,
# because programs write them whatever the text is in.
_LANGUAGE_IDS = {
    437: (9, 11, 13, 15, 17, 21, 24, 25, 27),
    737: (106, 134),
    850: (2, 10, 14, 16, 18, 20, 22, 26, 29, 55),
    852: (31, 34, 35, 64, 100, 135),
    857: (107, 136),
    860: (36,),
    861: (103,),
    863: (28, 108),
    865: (8, 23, 102),
    866: (38, 101),
    874: (80, 124),
    932: (19, 123),
    936: (77, 122),
    949: (78, 121),
    950: (79, 120),
    1250: (200,),
    1251: (201,),
    1253: (203,),
    1254: (202,),
    1255: (125,),
    1256: (126,),
    1257: (204,),
}
_CODE_PAGES = {id_: f"CP{page}" for page, ids in _LANGUAGE_IDS.items() for id_ in ids}
_WESTERN = ("iso8859-1", "cp1252")
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")  # accents come in ones and twos


def table_encoding(shapefile: Dataset, source: Source) -> str | None:
    """What the file declares, unless its text belies that; then the user's setting, or else a guess."""
    table = pyogrio.read_dataframe(shapefile.address, encoding=_BYTE_FOR_BYTE, read_geometry=False)
    raw = table.select_dtypes(exclude="number").to_csv(index=False) + ",".join(table.columns)
    text = raw.encode(_BYTE_FOR_BYTE)
    if text.isascii():
        return None
    declared = _code_page(shapefile.read(".cpg"))
    belied = _decodes(text, "UTF-8") or (source.encoding and _OTHER_SCRIPT.search(text))
    if declared and codecs.lookup(declared).name in _WESTERN and belied:
        declared = None  # programs declare this by default
    language = _CODE_PAGES.get(shapefile.read(".dbf")[_LANGUAGE_BYTE])
    for encoding in filter(None, (declared, "UTF-8", language)):
        if _decodes(text, encoding):
            _warn_if_overruled(source, encoding, text)
            return encoding
    if source.encoding and not _decodes(text, source.encoding):
        raise InputError(f"{source.file}: its text is not valid {source.encoding}. Set another encoding.")
    return source.encoding or detect_encoding(text, source.file)


def check_records(shapefile: Dataset, source: Source) -> None:
    """GDAL stops at the shorter of the shapes and the table, and says nothing."""
    table, index = shapefile.read(".dbf"), shapefile.read(".shx")
    rows, shapes = int.from_bytes(table[4:8], "little"), (len(index) - 100) // 8
    if table and index and rows != shapes:
        raise InputError(
            f"{source.file}: it has {shapes:,} shapes but {rows:,} rows in its .dbf, so they do not belong "
            "together. Export the layer again, and edit its table only in a GIS."
        )


def _code_page(cpg: bytes) -> str | None:
    """What a .cpg file says. Some say only "System", which tells nothing."""
    name = re.sub(r"^8859-?", "ISO-8859-", cpg.decode("ascii", "ignore").strip())
    name = re.sub(r"(?i)^(ANSI|OEM)? ?(?=\d+$)", "CP", name).replace("CP65001", "UTF-8")
    try:
        codecs.lookup(name)
    except (LookupError, ValueError):
        return None
    return name


def _decodes(text: bytes, encoding: str) -> bool:
    """Whether nearly all of it does: a field's width may cut its last character in two."""
    try:
        reading = text.decode(encoding, "replace")
    except LookupError:
        return False
    return reading.count("\ufffd") <= 0.05 * len(re.sub(r"[\x00-\x7f]", "", reading))


def _warn_if_overruled(source: Source, encoding: str, text: bytes) -> None:
    if encoding.upper() == "UTF-8" or not source.encoding or not _decodes(text, source.encoding):
        return
    reading = text.decode(encoding, "replace")
    if reading != text.decode(source.encoding, "replace"):
        example = re.findall(r"\w{0,12}[^\x00-\x7f]\w{0,12}", reading)[0]
        warn(
            f"{source.file.name} declares {encoding}, so it was not read as {source.encoding}, and gives "
            f"'{example}'. If that is garbled, write the right encoding in its .cpg file."
        )
