"""From a path and the options of `load` to a description."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.files import checked_path, located
from reliabdd.io.formats import FORMATS, Format, extensions, formats_for
from reliabdd.io.networks import ParsedNetwork, finished, with_ends
from reliabdd.io.requests import Request
from reliabdd.io.tables.value_tables import ValueTable
from reliabdd.model.description import Description, with_options
from reliabdd.model.names import some, suggestion

_NETWORK_OPTIONS = ("terminals", "sources", "failing", "perfect", "directed")
_TABLE_OPTIONS = ("kind", "columns", "sheet")
_OPTIONS = (*_NETWORK_OPTIONS, *_TABLE_OPTIONS, "encoding", "top", "values", "order", "memory")


def read(path: Any, given: dict[str, Any]) -> Description:
    for key in given:
        if key not in _OPTIONS:
            raise ModelError(f"load has no option {key!r}{suggestion(key, _OPTIONS)}")
    options = {key: value for key, value in given.items() if value is not None}
    paths = [checked_path(item) for item in (path if isinstance(path, list | tuple) else [path])]
    request = Request(paths, options)
    chosen = _format_of(request)
    values = ValueTable(checked_path(options.pop("values")), options.get("encoding")) if "values" in options else None
    with nullcontext() if chosen.several_files else located(request.path):
        found = chosen.imported().read(request)
    with located(paths[0]):
        if isinstance(found, ParsedNetwork):
            if values is not None:
                values.give_to_nodes(found)
            found = finished(found, {key: options.pop(key) for key in _NETWORK_OPTIONS if key in options})
        elif found.root.kind == "network" and options.keys() & {"terminals", "sources"}:
            found = with_ends(found, options.pop("terminals", None), options.pop("sources", None))
        if unused := [key for key in options if key not in ("order", "memory", "encoding") and options[key] != ()]:
            raise ModelError(f"the option {some(unused)} does not apply to what this file holds")
    if values is not None:
        found = replace(found, inventory=values.give_to_components(found.inventory))
    order, memory = options.get("order", found.order), options.get("memory", found.memory)
    return with_options(found, order, memory)


def _format_of(request: Request) -> Format:
    if len(request.paths) != 1:
        suffixes = {path.suffix.lower() for path in request.paths}
        for known in FORMATS:
            if known.several_files and suffixes and suffixes <= set(known.reads.split()):
                return known
        raise ModelError("only an Open-PSA model can be spread over several files: give one file")
    with located(request.path):
        for known in formats_for(request.suffix):
            if not hasattr(reader := known.imported(), "recognises") or reader.recognises(request):
                return known
        old = request.suffix in (".xls", ".ods")
        advice = "save it as .xlsx or .csv" if old else f"known are {', '.join(extensions())}"
        raise ModelError(f"cannot read the extension {request.suffix!r}: {advice}")
