"""The scripts that showed the faults of 0.2.0."""

import runpy
import warnings
from contextlib import suppress

import pytest
from oracle import SHARED

KINDS = ["interface", "symbols", "time", "causes", "arguments", "precision", "files", "dynamic", "studies"]
SCRIPTS = [path for kind in KINDS for path in sorted(SHARED.glob(f"faults/{kind}/*.py"))]


@pytest.mark.skipif(not SCRIPTS, reason="needs the scripts in ../shared")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_the_fault_is_mended(script):
    with warnings.catch_warnings(), suppress(SystemExit):  # a script ends early on a fitting refusal
        runpy.run_path(str(script), run_name="__main__")
