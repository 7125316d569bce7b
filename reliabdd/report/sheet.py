"""One self-contained HTML page."""

import base64
import hashlib
from importlib.resources import files
from pathlib import Path
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.formats import extensions
from reliabdd.model.description import Origin
from reliabdd.report.markup import text
from reliabdd.runtime.files import checked_path, located, write_atomically

_OTHER_FORMATS = (
    ".pdf", ".ps", ".eps", ".doc", ".docx", ".odt", ".rtf", ".tex", ".md", ".rst", ".ppt", ".pptx", ".odp", ".xls",
    ".ods", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".tif", ".tiff", ".bmp", ".webp", ".epub", ".ipynb", ".yaml",
    ".yml", ".zip", ".dot", ".pickle",
)  # fmt: skip


def checked_target(path: Any, origin: Origin | None) -> Path:
    target = checked_path(path)
    if origin and target.resolve() in origin.checksums:
        raise ModelError(f"{target} is an input, and the report would overwrite it")
    if target.suffix.lower() in (*_OTHER_FORMATS, *extensions()):
        raise ModelError(f"a report is an HTML page, not {target.suffix}: name it .html, and print that from a browser")
    if not target.resolve().parent.is_dir():
        raise ModelError(f"{target}: cannot write it: there is no such folder")
    return target


def write_page(target: Path, title: str, sections: dict[str, str]) -> None:
    with located(target):
        write_atomically(target, _page(title, sections).encode(errors="replace"))


def _page(title: str, sections: dict[str, str]) -> str:
    body = "\n".join(f"<section><h2>{name}</h2>\n{content}</section>" for name, content in sections.items())
    style, script = (files("reliabdd.report").joinpath(name).read_text("utf-8") for name in ("page.css", "page.js"))
    # Only this script may run, and nothing may be fetched.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{digest}'"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f"<title>{text(title)}</title><style>{style}</style></head>\n"
        f"<body><h1>{text(title)}</h1>\n{body}\n<script>{script}</script></body></html>\n"
    )
