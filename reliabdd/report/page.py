"""The report on a system, section by section."""

from collections.abc import Callable
from typing import Any

from reliabdd.errors import TooLargeError
from reliabdd.model.networks.switchgear import warn_of_switchgear
from reliabdd.query.subject import Subject
from reliabdd.report import closing, findings, opening, safety
from reliabdd.report.markup import paragraph
from reliabdd.report.sheet import checked_target, write_page
from reliabdd.report.study import Study
from reliabdd.results.checks import CrossCheck

_SECTIONS: dict[str, Callable[[Study], str]] = {
    "Result": opening.result,
    "The safety function": safety.figures,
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
    target = checked_target(path, origin := subject.description.origin)
    if subject.description.root.kind == "network":
        warn_of_switchgear(subject.description.root.detail)
    study = Study(subject, t, seconds, of)
    if title is None:
        title = (
            f"Reliability of {next(iter(origin.checksums)).name}"
            if origin and origin.checksums
            else "Reliability report"
        )
    sections = {name: content for name, make in _SECTIONS.items() if (content := _content(make, study))}
    sections |= {
        "Definitions": closing.definitions(study, " ".join([*sections, *sections.values()])),
        "About this report": closing.about(origin),
    }
    write_page(target, str(title), sections)
    return study.check


def _content(make: Callable[[Study], str], study: Study) -> str:
    try:
        return make(study)
    except TooLargeError:
        return paragraph("This part is left out, since the system is too large for it.")
