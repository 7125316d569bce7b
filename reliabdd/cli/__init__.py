"""The command line: arguments in, one command run, errors out as one line."""

import os
import re
import sys
import warnings
from collections.abc import Sequence

from reliabdd.cli.arguments import parsed
from reliabdd.errors import Error, ModelWarning

_REMEDIES = {
    "evaluate poly() instead, or use the form 'bernstein'": "use --form N to evaluate it",
    "bounds(repair=True).mttf": "--bounds 0.01 --first-failure",
    "bounds(t=..., repair=True)": "--bounds 0.01 --first-failure",
    "repair=False": "--no-repair",
    "repair=True": "'analyze --first-failure'",
    "ask for availability(t=...)": "use the command 'availability'",
    "ask for mean_unavailability(t=...) and failure_frequency(t=...) instead": "give --time",
    "ask it of system.without_repair(), or of system.at(t) to count it": "give --no-repair, or no --time to count it",
    "ask it of mission.without_repair()": "give --no-repair",
    "statuses=False": "--no-statuses",
    "statuses=True": "--statuses",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Status 0: done. 1: the methods do not confirm each other. 2: bad input, or too large."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    notes: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        options = parsed(arguments)
        from reliabdd.cli.session import run  # only now, so that --help is quick

        with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
            status = run(options, notes)
        sys.stdout.flush()
        for line in (*notes, *(f"Warning: {message}." for message in _messages(caught))):
            print(_message_for_shell(line), file=sys.stderr)
        return status
    except (Error, MemoryError) as error:
        # A column that was not used is often why a value is missing.
        message = "; note that ".join([str(error) or "out of memory: lower --memory", *_messages(caught)[:2]])
        print(f"reliabdd: {_message_for_shell(message)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("reliabdd: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _messages(caught: list[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(str(warning.message) for warning in caught if issubclass(warning.category, ModelWarning)))


def _message_for_shell(message: str) -> str:
    """One line, with flags in place of Python's arguments."""
    from reliabdd.results.text import printable

    message = re.sub(r"give p or q$", "give --p, --q or --values", re.sub(r"give t$", "give --time", message))
    for in_python, in_the_shell in _REMEDIES.items():
        message = message.replace(in_python, in_the_shell)
    message = re.sub(r"\bof='(\w+)'", r"--of \1", message)
    message = re.sub(
        r"give that under the group's name, as in q=.*", "give that to the group's name in --values.", message
    )
    message = re.sub(r"ignore=\[(.*?)\](?=$|[.;] ?)", lambda m: "--ignore " + m[1].replace("', '", "' '"), message)
    message = message.replace("directed=False", "--no-directed").replace("directed=True", "--directed")
    message = re.sub(
        r"\b(top|kind|columns|sheet|encoding|memory|order|values|sources|time_unit|ignore|switching)=(?=(')?)",
        lambda m: f"--{m[1].replace('_', '-')}{' ' if m[2] else ''}",
        message,
    )
    return printable(message.replace("bounds()", "'analyze --bounds 1e-6'"))
