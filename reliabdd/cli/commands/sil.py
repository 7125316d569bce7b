"""`reliabdd sil`"""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from reliabdd.api.system import System
from reliabdd.cli.session import Outcome


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = f"{parser.description} They are means up to --time."


def run(system: System, options: Namespace) -> Outcome:
    found = system.sil(options.time)
    data = {field.name: getattr(found, field.name) for field in fields(found)} | {"band": found.band}
    data["shares"] = [{"subsystem": name, "share": share} for name, share in found.shares.items()]
    data["subsystems"] = [{"subsystem": name} | figures for name, figures in found.subsystems.items()]
    return Outcome(found.table().text(), data, found)
