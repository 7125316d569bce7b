"""What a reader is given: the files, the options of `load`, and the record of how they are read."""

import hashlib
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.encodings import decoded
from reliabdd.io.json_text import parsed_json
from reliabdd.io.rules.reading import Reading
from reliabdd.runtime.files import checked_path, read_bytes

_HEAD_BYTES = 2**16


def is_frame(given: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, pandas.DataFrame | pandas.Series)


@dataclass
class Request:
    paths: list[Path]
    options: dict[str, Any]
    """Those that no reader has taken yet."""
    reading: Reading = field(default_factory=Reading)
    given: bytes | None = None
    """The content, where it is not on disk yet."""
    most_bytes: int | None = None
    frame: Any = None
    """A DataFrame or a Series of pandas, which stands in for a table's file."""

    @classmethod
    def of(cls, given: Any, options: dict[str, Any], reading: Reading, content: bytes | None = None) -> "Request":
        if is_frame(given):
            return cls([Path("the DataFrame")], options, reading, frame=given)
        paths = [checked_path(item) for item in (given if isinstance(given, list | tuple) else [given])]
        return cls(paths, options, reading, content)

    @property
    def path(self) -> Path:
        return self.paths[0]

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def content(self) -> bytes:
        content = read_bytes(self.path, self.most_bytes) if self.given is None else self.given
        self.reading.checksums[self.path] = hashlib.sha256(content).hexdigest()
        return content

    @cached_property
    def head(self) -> str:
        """The beginning, for telling formats apart. Only its ASCII is to be trusted."""
        with suppress(ModelError):
            start = read_bytes(self.path, only=_HEAD_BYTES) if self.given is None else self.given[:_HEAD_BYTES]
            text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")
            return re.sub(r"\r+\n?", "\n", text)
        return ""

    @cached_property
    def text(self) -> str:
        return self.decode(self.content, self.options.get("encoding"))

    def decode(self, content: bytes, encoding: str | None) -> str:
        text, guess = decoded(content, encoding, self.reading.expected_names)
        if guess:
            self.reading.note(f"{self.path.name} is taken to be in the code page {guess}")
        return text

    @cached_property
    def json(self) -> Any:
        return parsed_json(self.text)

    def take(self, option: str) -> Any:
        """The option's value, or None. An option that nothing takes is an error."""
        return self.options.pop(option, None)
