"""Every reader against damaged files, other encodings and excess size."""

import random
import re
import warnings
from pathlib import Path

import pytest

import reliabdd as rb
from reliabdd.io.formats import FORMATS

FOLDER = Path(__file__).parents[1] / "data" / "inputs"
SAMPLES = [
    "sndlib-native.txt", "sndlib-xml.xml", "matpower.m", "epanet.inp", "galileo-static.dft", "relnet.txt",
    "networkx.edgelist", "gate-table.csv", "xfta.xml", "include-main.xml", "yed-no-arrows.graphml",
    "zoo-repeated-label.gml", "multigraph-keys.json", "rate-per-km.csv", "two-ducts-unvalued.csv", "header-line.cuts",
    "numbered-rows.paths", "unit-column.csv", "counts-first.txt", "pace.gr", "complete.g6", "loop.csv", "feeder.csv",
]  # fmt: skip
NOISE = [
    "",
    "-1",
    "0",
    '"',
    "'",
    "[",
    "]",
    "(",
    ")",
    "{",
    ";",
    ",",
    "=",
    "\n",
    " ",
    "\xff",
    "\0",
    "nan",
    "1e999",
    "9" * 5000,
]


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        pieces = rng.choice([list(text), re.findall(r"[\w.]+|[^\w.]", text), text.splitlines(keepends=True)]) or [""]
        place = rng.randrange(len(pieces))
        pieces[place : place + rng.choice([0, 1, 1, 3])] = [rng.choice(rng.choice([NOISE, pieces]))]
        text = "".join(pieces)
    return text


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "include-events.xml").write_bytes((FOLDER / "include-events.xml").read_bytes())
    return tmp_path


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::reliabdd.ModelWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_system_or_an_error_of_our_own(name, folder, rounds=150):
    rng, text, refused = random.Random(name), (FOLDER / name).read_text(), 0
    for _ in range(rounds):
        (folder / name).write_text(mutated(text, rng), encoding="utf-8")
        try:
            assert 0 <= rb.load(folder / name).reliability(0.9) <= 1
        except rb.Error:
            refused += 1
    assert 0 < refused < rounds


@pytest.mark.parametrize("name", SAMPLES)
def test_another_encoding_line_ending_or_letter_case_gives_the_same_system(name, folder):
    text = (FOLDER / name).read_text()
    variants = [
        text.replace("\n", end).encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be") for end in ("\r\n", "\r")
    ]
    if not name.endswith(("xml", "graphml", "json", "g6")):
        variants += [text.upper().encode(), text.lower().encode()]
    with warnings.catch_warnings(action="ignore", category=rb.ModelWarning):
        expected = rb.load(FOLDER / name)
        for content in variants:
            (folder / name.upper()).write_bytes(content)
            system = rb.load(folder / name.upper())
            assert (system.path_counts(), system.time_unit) == (expected.path_counts(), expected.time_unit)


@pytest.mark.parametrize("name", SAMPLES[:7])
def test_a_file_over_the_limit_is_refused_unread(name, tmp_path):
    with (tmp_path / name).open("wb") as file:
        file.write((FOLDER / name).read_bytes() + b"\n" * 2**16)
        file.truncate(min(known.most_megabytes for known in FORMATS) * 10**6 + 1)
    with pytest.raises(rb.TooLargeError, match="64 MB at most"):
        rb.load(tmp_path / name)
