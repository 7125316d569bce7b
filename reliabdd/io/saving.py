"""From a description to a file, in the format of its extension."""

from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.formats import extensions, formats_for
from reliabdd.io.round_trip import check_round_trip
from reliabdd.model.description import Description
from reliabdd.runtime.files import checked_path, located, write_atomically


def write(description: Description, target: Any) -> None:
    path = checked_path(target)
    suffix = path.suffix.lower()
    with located(path):
        known = formats_for(suffix, writing=True)
        if not known:
            raise ModelError(f"cannot write the extension {suffix!r}: known are {', '.join(extensions(writing=True))}")
        if description.phases and suffix != ".json":
            raise ModelError("this format cannot hold the phases of a mission: save as .json")
        if (description.dynamic_gates or description.crews) and suffix != ".json":
            raise ModelError("this format cannot hold dynamic gates or shared crews: save as .json")
        content = known[0].imported(writing=True).write(description, suffix)
        if known[0].reads:
            check_round_trip(description, path, content)
        write_atomically(path, content)
