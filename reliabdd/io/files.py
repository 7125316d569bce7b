"""Bytes and text to and from disk."""

import codecs
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from reliabdd.errors import Error, ModelError, TooLargeError

MOST_BYTES = 256 * 10**6
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = "€‚„…‘’“”–—\xa0°±µ·×§©®«»²"
_WESTERN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts the file or row in front of the message of any error."""
    try:
        yield
    except Error as error:
        raise type(error)(f"{place}: {error}") from None


class FileError(ModelError, OSError):
    """A file cannot be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    pass


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > MOST_BYTES else file.read(size or MOST_BYTES + 1)
    except FileNotFoundError:
        raise MissingFileError("no such file") from None
    except OSError as error:
        raise FileError(f"cannot read it: {error.strerror}") from None
    if max(size, len(content)) > MOST_BYTES:
        raise TooLargeError(f"a file may have {MOST_BYTES // 10**6} MB at most: build the system in Python instead")
    return content


def decoded_text(content: bytes, encoding: str | None) -> str:
    """The text, with plain line ends, whatever saved it."""
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding)
    except (LookupError, TypeError):
        raise ModelError(f"unknown encoding {encoding!r}") from None
    except ValueError:
        raise ModelError(f"the file is not valid {encoding}: give its encoding=") from None
    if "\0" in text.rstrip("\0"):
        raise ModelError("this is a binary file, not text")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeError):
        content.decode("utf-8")
        return "utf-8"
    # A code page leaves no mark, and only names depend on it. Detectors do badly on a few short names.
    for page in _WESTERN_PAGES:
        with suppress(UnicodeError):
            if _looks_latin(content[:100_000].decode(page)):
                return page
    from charset_normalizer import from_bytes

    pages = [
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
    ]
    guess = from_bytes(content[:100_000], cp_isolation=pages).best()
    if guess is None:
        raise ModelError("cannot tell the file's encoding: save it as UTF-8, or give encoding=")
    return guess.encoding


def _looks_latin(text: str) -> bool:
    foreign = set(re.findall(r"[^\x00-\x7f]", text))
    letters = all(c in _TYPOGRAPHY or unicodedata.name(c, "").startswith("LATIN") for c in foreign)
    sign_in_word = re.search(r"[A-Za-z][€‚„…±§©®×°][a-z]", text)
    capital_in_word = any(a.islower() and b.isupper() for a, b in re.findall(r"(?=(\w)([^\x00-\x7f]))", text))
    return letters and not sign_in_word and not capital_in_word and not re.search(r"[^\x00-\x7f\xa0]{4}", text)


def write_atomically(path: Path, content: bytes) -> None:
    """The file is either the old one or the whole new one, whatever happens."""
    if len(content) > MOST_BYTES:
        raise TooLargeError(f"the file would be over {MOST_BYTES // 10**6} MB, and could not be read again")
    path = Path(os.path.realpath(path))
    temporary = path.with_name(f".reliabdd-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    except OSError as error:
        raise FileError(f"cannot write it: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"the path of a file is needed, not {path!r:.60}")
    try:
        os.fsencode(path)
        if "\0" not in str(path):
            return Path(os.path.expanduser(path))
    except (TypeError, UnicodeError):
        pass
    raise ModelError(f"{path!r:.60} cannot be the path of a file")
