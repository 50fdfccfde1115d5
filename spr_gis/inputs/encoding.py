"""Bytes to text, in whichever encoding a spreadsheet saved them."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from spr_gis.errors import InputError
from spr_gis.progress import warn

# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CHINESE_HEADERS = re.compile("经度|纬度|城市|名称|需求|编号|里程|距离")
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}"  # accents come in ones and twos; other scripts come in runs
    r"|[A-Za-z][£¤¥¦¨¬¯±¶¸¹³¼½¾×÷][A-Za-z]|[£¤¥¦¨¬¯¶¸×÷][a-zà-ÿ]"  # a symbol inside a word
    r"|[ÃÂ][\xa0-\xbf]"  # UTF-8 read a byte at a time
)
_SAMPLE = 200_000
_CHUNK = 1_000_000


def read_text(path: Path, encoding: str | None = None) -> str:
    with open_text(path, encoding) as file:
        return file.read()


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[TextIO]:
    """Every line ends in a line feed, whatever the file has."""
    try:
        "".encode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{path}: '{encoding}' is not an encoding. Try utf-8, gbk or cp1252.") from None
    encoding = _encoding_of(path, encoding)
    # Python streams UTF-16 only when it is told the byte order.
    if codecs.lookup(encoding).name == "utf-16" and not _marked_encoding(start := first_bytes(path)):
        encoding = _wide_encoding(start, path)
    try:
        with path.open(encoding=encoding) as file:
            yield file
    except UnicodeError:
        raise InputError(
            f"{_first_fault(path, encoding)}: the text is not valid {encoding}. Save the file again as UTF-8."
        ) from None


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_SAMPLE)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). Name a file, and close any program that locks it."
        ) from None


def detect_encoding(raw: bytes, path: Path) -> str:
    """The encoding of unmarked text. A code page is never certain, so the user is shown the reading."""
    if b"\0" in raw[:_SAMPLE]:
        return _wide_encoding(raw[:_SAMPLE], path)
    if _decoded(raw, "utf-8") is not None:
        return "utf-8"
    return _code_page(raw, path)


def _encoding_of(path: Path, stated: str | None) -> str:
    """One setting serves all of a command's files, so what a file shows of itself comes first."""
    start = first_bytes(path)
    if marked := _marked_encoding(start):
        return marked
    if b"\0" in start:
        return stated or _wide_encoding(start, path)
    sample = _foreign_lines(path)
    text = _decoded(sample, "utf-8")
    # A few words of GBK may pass for UTF-8, but then never for its Chinese.
    by_chance = (
        stated and text and max(text) < "\u0800" and _is_chinese(_decoded(sample, stated) or "?\ufffd")
    )
    if text is not None and not by_chance:
        return "utf-8"
    return stated or _code_page(sample, path)


def _foreign_lines(path: Path) -> bytes:
    """The first lines that are not ASCII."""
    sample = b""
    with path.open("rb") as file:
        while len(sample) < _SAMPLE and (chunk := file.read(_CHUNK) + file.readline()):
            if not chunk.isascii():
                sample += b"".join(line for line in chunk.splitlines(keepends=True) if not line.isascii())
    return sample


def _code_page(raw: bytes, path: Path) -> str:
    for encoding, name, plausible in (
        ("gb18030", "GBK", _is_chinese),
        ("cp1252", "Windows-1252", _is_western),
    ):
        text = _decoded(raw, encoding)
        if text is not None and plausible(text):
            if not _CHINESE_HEADERS.search(text[:_SAMPLE]):
                example = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
                warn(
                    f"{path.name} was read as {name}, giving '{example[0] if example else ''}'. "
                    "If that is garbled, set its encoding."
                )
            return encoding
    raise _unknown_encoding(raw, path)


def _first_fault(path: Path, encoding: str) -> str:
    """The file, and where it is text, the first row that is not in this encoding."""
    if b"\0" in first_bytes(path) and not codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        return str(path)
    with path.open(encoding=encoding, errors="replace") as file:
        row = next((number for number, line in enumerate(file, 1) if "\ufffd" in line), None)
    return f"{path}, row {row}" if row else str(path)


def _marked_encoding(raw: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)


def _wide_encoding(sample: bytes, path: Path) -> str:
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) < len(sample) / 20 or min(even, odd) > max(even, odd) / 4:
        raise InputError(f"{path}: this is not a text file, or it is damaged. Save it again as CSV or xlsx.")
    return "utf-16-le" if odd > even else "utf-16-be"


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None


def _is_chinese(text: str) -> bool:
    # Western text read as GBK gives lone rare characters in the middle of Latin words.
    foreign = re.sub(r"[\x00-\x7f]", "", text)[:_SAMPLE]
    common = len(foreign.encode("gb2312", "ignore")) / 2
    inside_words = len(re.findall(r"[A-Za-z][^\x00-\x7f°′″][a-z]|[a-z][^\x00-\x7f°′″](?![^\x00-\x7f])", text))
    return common >= 0.8 * len(foreign) and inside_words <= 0.2 * len(foreign)


def _is_western(text: str) -> bool:
    return not _NOT_WESTERN.search(text)


def _unknown_encoding(raw: bytes, path: Path) -> InputError:
    import charset_normalizer

    guess = charset_normalizer.from_bytes(raw[:_SAMPLE]).best()
    hint = f" (it may be {guess.encoding})" if guess else ""
    return InputError(
        f"{_first_fault(path, 'utf-8')}: the text is not UTF-8, UTF-16, GBK or Windows-1252{hint}. "
        "Save the file as UTF-8 (in Excel, 'CSV UTF-8'), or set its encoding."
    )
