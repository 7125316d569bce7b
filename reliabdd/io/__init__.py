"""Files in and out, by extension. One module reads and writes each format."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.files import located, write_atomically
from reliabdd.io.graphs import attributes as graph_files
from reliabdd.io.native import document as native
from reliabdd.io.networks import Draft, finished, with_ends
from reliabdd.io.open_psa import reader as open_psa
from reliabdd.io.open_psa import writer as open_psa_writer
from reliabdd.io.tables import kinds as tabular
from reliabdd.io.tables import workbooks as spreadsheets
from reliabdd.io.tables.value_tables import ValueTable
from reliabdd.model.description import Description, describe
from reliabdd.model.names import some, suggestion

_TEXT = (".csv", ".tsv", ".tab", ".txt", ".dat", ".edges", ".edgelist", ".paths", ".cuts")
_WORKBOOKS = (".xlsx", ".xlsm")
_XML = (".xml", ".opsa")
_READ = (*_TEXT, *_WORKBOOKS, *_XML, ".graphml", ".gml", ".json")

_NETWORK_OPTIONS = ("terminals", "sources", "failing", "perfect", "directed")
_TABLE_OPTIONS = ("kind", "columns", "sheet")
_OPTIONS = (*_NETWORK_OPTIONS, *_TABLE_OPTIONS, "encoding", "top", "values", "order", "memory")


def read(path: Any, given: dict[str, Any]) -> Description:
    for key in given:
        if key not in _OPTIONS:
            raise ModelError(f"load has no option {key!r}{suggestion(key, _OPTIONS)}")
    options = {key: value for key, value in given.items() if value is not None}
    paths = [_path(item) for item in (path if isinstance(path, list | tuple) else [path])]
    if len(paths) != 1 and not (paths and all(item.suffix.lower() in _XML for item in paths)):
        raise ModelError("only an Open-PSA model can be spread over several files: give one file")
    values = ValueTable(_path(options.pop("values")), options.get("encoding")) if "values" in options else None
    found = _contents(paths, options)
    with located(paths[0]):
        if isinstance(found, Draft):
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
    return describe(found.root, found.inventory, order, memory, found.from_sets)


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"the path of a file is needed, not {path!r:.60}")
    return Path(path).expanduser()


def _contents(paths: list[Path], options: dict[str, Any]) -> Draft | Description:
    """What the file holds. Takes the options that it uses out of `options`."""
    path, suffix = paths[0], paths[0].suffix.lower()
    if suffix in _XML and not (len(paths) == 1 and graph_files.is_graphml(path)):
        return open_psa.read(paths, options.pop("top", None))
    with located(path):
        if suffix in (*_XML, ".graphml"):
            return graph_files.read_graphml(path)
        if suffix == ".gml":
            return graph_files.read_gml(path, options.get("encoding"))
        if suffix == ".json":
            document = native.read_json(path, options.get("encoding"))
            return native.decoded(document) if native.is_native(document) else graph_files.from_json(document)
        if suffix in (*_TEXT, *_WORKBOOKS):
            own = {key: options.pop(key, None) for key in _TABLE_OPTIONS}
            return tabular.read(path, options.get("encoding"), options.get("directed"), **own)
        advice = "save it as .xlsx or .csv" if suffix in (".xls", ".ods") else f"known are {', '.join(_READ)}"
        raise ModelError(f"cannot read the extension {suffix!r}: {advice}")


def write(description: Description, target: Any) -> None:
    path = _path(target)
    suffix = path.suffix.lower()
    with located(path):
        if suffix == ".json":
            content = native.encoded(description)
        elif suffix in _XML:
            content = open_psa_writer.document(description)
        elif suffix in graph_files.WRITERS:
            content = graph_files.WRITERS[suffix](description)
        elif suffix in _WORKBOOKS[:1]:
            content = spreadsheets.workbook(tabular.rows_of(description, suffix))
        elif suffix in _TEXT:
            content = tabular.delimited(tabular.rows_of(description, suffix), "," if suffix == ".csv" else "\t")
        else:
            known = (".json", *_XML, *graph_files.WRITERS, ".xlsx", *_TEXT)
            raise ModelError(f"cannot write the extension {suffix!r}: known are {', '.join(known)}")
        write_atomically(path, content)
