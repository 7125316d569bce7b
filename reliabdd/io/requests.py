"""What a reader is given: the files, and the options of `load`."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from reliabdd.io.files import decoded_text, read_bytes
from reliabdd.io.json_text import parsed_json


@dataclass
class Request:
    paths: list[Path]
    options: dict[str, Any]
    """Those that no reader has taken yet."""

    @property
    def path(self) -> Path:
        return self.paths[0]

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def text(self) -> str:
        return decoded_text(read_bytes(self.path), self.options.get("encoding"))

    @cached_property
    def json(self) -> Any:
        return parsed_json(self.text)

    def take(self, option: str) -> Any:
        """The option's value, or None. An option that nothing takes is an error."""
        return self.options.pop(option, None)
