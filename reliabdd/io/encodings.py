"""Text from bytes, whatever saved it."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from reliabdd.errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_TYPOGRAPHY = "€‚„…‘’“”–—\xa0°±µ·×§©®«»²"


_WESTERN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")


_OTHER_PAGES = (
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
    "cp866",
)
_RARE_PAGES = ("cp1258", "cp874", "iso8859_2", "iso8859_5", "iso8859_15", "koi8_r", "cp852", "cp437", "euc_jp")
_MOST_NAMES_TRIED = 20


class Decoded(NamedTuple):
    text: str
    guess: str | None = None
    """The code page, if nothing marked or named it."""


def decoded(content: bytes, encoding: str | None = None, names: Collection[str] = ()) -> Decoded:
    """The text, with plain line ends. `names` that it should hold settle a code page, which leaves no mark."""
    marked = encoding or _unicode_form(content)
    encoding = marked or _page_that_shows(content, names) or _likely_page(content)
    try:
        text = content.decode(encoding)
    except (LookupError, TypeError):
        raise ModelError(f"unknown encoding {encoding!r}") from None
    except ValueError:
        raise ModelError(f"the file is not valid {encoding}: give its encoding=") from None
    if "\0" in text.rstrip("\0"):
        raise ModelError("this is a binary file, not text")
    return Decoded(re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0")), None if marked else encoding)


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeError):
        content.decode("utf-8")
        return "utf-8"
    return None


def _page_that_shows(content: bytes, names: Collection[str]) -> str | None:
    foreign = [unicodedata.normalize("NFC", name) for name in names if not name.isascii()][:_MOST_NAMES_TRIED]
    shown = {}
    for page in (*_WESTERN_PAGES, *_OTHER_PAGES, *_RARE_PAGES) if foreign else ():
        with suppress(UnicodeError):
            text = content.decode(page)
            shown[page] = sum(name in text for name in foreign), _looks_latin(text[:100_000])
    best = max(shown, key=shown.__getitem__, default=None)
    return best if best and shown[best][0] else None


def _likely_page(content: bytes) -> str:
    # Only names depend on it, and detectors do badly on a few short names.
    for page in _WESTERN_PAGES:
        with suppress(UnicodeError):
            if _looks_latin(content[:100_000].decode(page)):
                return page
    from charset_normalizer import from_bytes

    guess = from_bytes(content[:100_000], cp_isolation=list(_OTHER_PAGES)).best()
    if guess is None:
        raise ModelError("cannot tell the file's encoding: save it as UTF-8, or give encoding=")
    return guess.encoding


def _looks_latin(text: str) -> bool:
    foreign = set(re.findall(r"[^\x00-\x7f]", text))
    letters = all(c in _TYPOGRAPHY or unicodedata.name(c, "").startswith("LATIN") for c in foreign)
    sign_in_word = re.search(r"[A-Za-z][€‚„…±§©®×°][a-z]", text)
    capital_in_word = any(a.islower() and b.isupper() for a, b in re.findall(r"(?=(\w)([^\x00-\x7f]))", text))
    return letters and not sign_in_word and not capital_in_word and not re.search(r"[^\x00-\x7f\xa0]{4}", text)
