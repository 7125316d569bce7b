"""Reading a model in the Open-PSA Model Exchange Format."""

from reliabdd.io.open_psa.ccf_groups import Groups
from reliabdd.io.open_psa.definitions import Definitions
from reliabdd.io.open_psa.includes import ROOTS, Includer
from reliabdd.io.open_psa.meanings import Meanings
from reliabdd.io.requests import Request
from reliabdd.model.description import Description
from reliabdd.model.transform.rescaling import in_unit
from reliabdd.runtime.files import located


def linked_model(request: Request) -> tuple[Definitions, Groups]:
    model = Definitions()
    for path in request.paths:
        root = Includer(Request([path], request.options, request.reading, request.given)).tree()
        if root.tag not in ROOTS:
            root.refuse(f"the root element is <{root.tag}>, not Open-PSA's <opsa-mef>")
        model.declare(root)
    groups = Groups(model, request.reading)
    model.link_all()
    return model, groups


def read(request: Request) -> Description:
    """One fault tree of the model."""
    model, groups = linked_model(request)
    request.reading.unused.update(dict.fromkeys(f"<{element.tag}>" for element in model.beside))
    has_event_trees = any(element.tag == "define-event-tree" for element in model.beside)
    with located(f"{request.path}{' (for its event trees, use load_event_trees)' * has_event_trees}"):
        top = model.top_gate(request.take("top"))
    request.reading.note(f"the top gate is {model.name_of(top)!r}")
    meanings = Meanings(model, groups, [top], request.reading)
    return in_unit(meanings.description(meanings.of(top, {})), model.unit_of_t)
