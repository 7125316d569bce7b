"""Bytes and text to and from disk."""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from reliabdd.errors import Error, ModelError, TooLargeError

MOST_BYTES = 256 * 10**6


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts the file or row in front of the message of any error."""
    try:
        yield
    except Error as error:
        raise type(error)(f"{place}: {error}") from None
    except OverflowError:
        raise ModelError(f"{place}: a number is too large for a float") from None


class FileError(ModelError, OSError):
    """A file cannot be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    pass


@contextmanager
def reading_from(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise MissingFileError("no such file") from None
    except OSError as error:
        raise FileError(f"cannot read it: {error.strerror}") from None


def read_bytes(path: Path, most: int | None = None, only: int | None = None) -> bytes:
    """The whole file, if it has `most` bytes at most; or `only` its first bytes, whatever its size."""
    most = min(most or MOST_BYTES, MOST_BYTES)
    with reading_from(path) as file:
        if only:
            return file.read(only)
        size = os.fstat(file.fileno()).st_size
        content = b"" if size > most else file.read(size or most + 1)
    if max(size, len(content)) > most:
        raise TooLargeError(
            f"a file of this kind may have {most // 10**6} MB at most: build the system in Python instead"
        )
    return content


@contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot write it: {error.strerror or error}") from None


def write_atomically(path: Path, content: bytes) -> None:
    """The file is either the old one or the whole new one, whatever happens."""
    if len(content) > MOST_BYTES:
        raise TooLargeError(f"the file would be over {MOST_BYTES // 10**6} MB, and could not be read again")
    path = Path(os.path.realpath(path))
    temporary = path.with_name(f".reliabdd-{os.urandom(6).hex()}.tmp")
    if os.path.isfile(path) and not os.access(path, os.W_OK):  # its folder would let it be replaced all the same
        raise FileError("cannot write it: it is write-protected")
    try:
        with writing():
            with temporary.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(path, temporary)
            os.replace(temporary, path)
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


def workbook_bytes(book: Any) -> bytes:
    """openpyxl writes each sheet to a temporary file first, and so needs room on the disk."""
    with writing():
        book.save(content := io.BytesIO())
    return content.getvalue()
