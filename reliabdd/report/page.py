"""One self-contained HTML page about a system."""

import base64
import hashlib
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError, TooLargeError
from reliabdd.io.formats import extensions
from reliabdd.report import closing, findings, opening
from reliabdd.report.markup import paragraph, text
from reliabdd.report.study import Study
from reliabdd.results.checks import CrossCheck
from reliabdd.runtime.files import checked_path, located, write_atomically

_OTHER_FORMATS = (
    ".pdf", ".ps", ".eps", ".doc", ".docx", ".odt", ".rtf", ".tex", ".md", ".rst", ".ppt", ".pptx", ".odp", ".xls",
    ".ods", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".tif", ".tiff", ".bmp", ".webp", ".epub", ".ipynb", ".yaml",
    ".yml", ".zip", ".dot", ".pickle",
)  # fmt: skip
_SECTIONS: dict[str, Callable[[Study], str]] = {
    "Result": opening.result,
    "The model": opening.model,
    "Inputs": opening.inputs,
    "Assumptions": opening.assumptions,
    "Structure": findings.picture,
    "Ranking by importance": findings.ranking,
    "Most likely cut sets": findings.cut_sets,
    "Availability": findings.availability,
    "Supply of each node": findings.supply,
    "How the result was confirmed": closing.confirmation,
}


def write_report(
    subject: Subject, path: Any, t: Any, title: str | None, seconds: float | None, of: str | None = None
) -> CrossCheck | None:
    """Returns the cross-check; None if there was no exact value to check."""
    target, origin = checked_path(path), subject.description.origin
    if origin and target.resolve() in origin.checksums:
        raise ModelError(f"{target} is an input, and the report would overwrite it")
    if target.suffix.lower() in (*_OTHER_FORMATS, *extensions()):
        raise ModelError(f"a report is an HTML page, not {target.suffix}: name it .html, and print that from a browser")
    if not target.resolve().parent.is_dir():
        raise ModelError(f"{target}: cannot write it: there is no such folder")
    study = Study(subject, t, seconds, of)
    if title is None:
        title = (
            f"Reliability of {next(iter(origin.checksums)).name}"
            if origin and origin.checksums
            else "Reliability report"
        )
    with located(target):
        write_atomically(target, _page(study, str(title)).encode(errors="replace"))
    return study.check


def _content(make: Callable[[Study], str], study: Study) -> str:
    try:
        return make(study)
    except TooLargeError:
        return paragraph("This part is left out, since the system is too large for it.")


def _page(study: Study, title: str) -> str:
    sections = {name: content for name, make in _SECTIONS.items() if (content := _content(make, study))}
    sections |= {
        "Definitions": closing.definitions(study, " ".join([*sections, *sections.values()])),
        "About this report": closing.about(study),
    }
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
