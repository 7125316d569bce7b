"""Every spelling, unit, status and `columns=` meaning works in each kind of table that has that meaning."""

import csv
import math
import re
import warnings
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import pytest
from oracle import book_of, close

import reliabdd as rb
from reliabdd.io.rules import vocabulary
from reliabdd.io.rules.schemas import LOAD, LOOP, UNITS

pytestmark = pytest.mark.filterwarnings("error::reliabdd.ModelWarning")
RATE, REPAIR, INTERVAL = 1e-4, 24.0, 4380.0
PLAIN = {
    "rate": ("Failure rate (1/h)", RATE),
    "mttf": ("MTTF (h)", 1 / RATE),
    "mttr": ("MTTR (h)", REPAIR),
    "repair_rate": ("Repair rate (1/h)", 1 / REPAIR),
    "interval": ("Test interval (h)", INTERVAL),
    "q": ("q", 0.02),
    "p": ("p", 0.98),
    "beta_factor": ("Beta factor", 0.1),
    "capacity": ("Capacity (MW)", 100.0),
    "demand": ("Load (MW)", 150.0),
}
TIMES = {"h": 1, "hours": 1, "min": 1 / 60, "days": 24, "months": 730, "yr": 8760, "years": 8760}
RATES = {"1/h": 1, "per hour": 1, "FIT": 1e-9, "FPMH": 1e-6, "per year": 1 / 8760, "1/yr": 1 / 8760, "per 10^6 h": 1e-6}
UNITS_OF = {"mttf": TIMES, "rate": RATES, "q": {"%": 0.01}, "power": {"kW": 1e-3, "MW": 1, "GW": 1e3}}
TITLES = {"mttf": "MTTF", "mttr": "MTTR", "q": "Unavailability", "p": "Availability"}


def mean_down(table, **options):
    return rb.load(table, time_unit="h", **options).mean_unavailability(t=8760)


def beside_paths(table, **options):
    with open("pair.paths", "w") as file:
        file.write("A\nB\n")
    return rb.load("pair.paths", values=table, time_unit="h", **options).mean_unavailability(t=8760)


def in_mwh(found):
    return found.eens * UNITS_OF["power"][found.power_unit]


class Kind(NamedTuple):
    first: list
    """Its columns of names, under their headings."""
    needs: dict
    """For each meaning, the others that it is read with."""
    answer: Callable


LIVES = {"rate": ["mttr"], "mttf": ["mttr"], "mttr": ["rate"], "repair_rate": ["rate"], "q": [], "p": []}
TESTED = LIVES | {"interval": ["rate"], "beta_factor": ["rate"]}
IN_A_LOOP = {x: [y for y in ("interval", *others) if y != x] for x, others in TESTED.items() if x not in "pq"}
EVENTS = [["A", "Basic", "top"], ["B", "Basic", "top"]]
KINDS = {
    "edge list": Kind([["From", "To"], ["s", "t"], ["s", "t"]], TESTED, mean_down),
    "values": Kind([["Component"], ["A"], ["B"]], TESTED, beside_paths),
    "gates": Kind([["ID", "Type", "Parent"], *EVENTS, ["top", "AND", ""]], TESTED, mean_down),
    "loop": Kind([["Tag", "Voting"], ["A", "1oo1"], ["B", "2oo2"]], IN_A_LOOP | {"q": []}, mean_down),
    "units": Kind(
        [["Name"], ["A"], ["B"]],
        {x: [*others, "capacity"] for x, others in LIVES.items()} | {"capacity": ["q"]},
        lambda table, **options: in_mwh(rb.adequacy(table, pd.DataFrame({"Load (MW)": [150]}), **options)),
    ),
    "load": Kind(
        [["Hour"], ["1"], ["2"]],
        {"demand": []},
        lambda table, **options: rb.adequacy(pd.DataFrame({"MW": [200], "q": [0.1]}), table, **options).eens,
    ),
}  # fmt: skip
PAIRS = [(kind, meaning) for kind in KINDS for meaning in KINDS[kind].needs]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(kind, meaning, title=None, cell=None):
    """Give a table whose last column has the meaning."""
    (header, *rows), others = KINDS[kind].first, [PLAIN[x] for x in KINDS[kind].needs[meaning]]
    if kind == "loop" and meaning == "q":
        rows = [[name, "1oo1"] for name, _ in rows]
    titles, cells = zip(*others, (title or PLAIN[meaning][0], PLAIN[meaning][1] if cell is None else cell))
    return [[*header, *titles], *([*row, *(cells if row[0] != "top" else [""] * len(cells))] for row in rows)]


def as_csv(rows):
    with open("table.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return "table.csv"


def as_workbook(rows):
    book_of(Sheet=rows).save("table.xlsx")
    return "table.xlsx"


def as_frame(rows):
    return pd.read_csv(as_csv(rows))


def plain_answer(kind, meaning):
    return close(KINDS[kind].answer(as_csv(rows_of(kind, meaning))), 1e-9)


def test_the_plain_tables_give_the_right_values():
    def down(t):
        return RATE / (RATE + 1 / REPAIR) * -math.expm1(-(RATE + 1 / REPAIR) * t)

    both = sum(down(t + 0.5) ** 2 for t in range(8760)) / 8760
    assert [plain_answer(kind, "rate").expected for kind in ("edge list", "values", "gates")] == close([both] * 3, 1e-5)
    x = 3 * RATE * INTERVAL
    assert plain_answer("loop", "interval") == 1 + math.expm1(-x) / x
    assert plain_answer("units", "q") == 2 * 0.02 * 0.98 * 50 + 0.02**2 * 150
    assert plain_answer("load", "demand") == 2 * 0.1 * 150


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "meaning"), PAIRS)
def test_every_spelling(kind, meaning):
    words = vocabulary._PLAIN | vocabulary._QUANTITIES | {"units": UNITS.words, "load": LOAD.words}.get(kind, {})
    right, unit = plain_answer(kind, meaning), "".join(re.findall(r" \(.*", PLAIN[meaning][0]))
    spellings = [word for word in words if words[word] == meaning and word not in vocabulary._OWN_UNITS]
    assert len(spellings) > 3
    for word in spellings:
        assert KINDS[kind].answer(as_csv(rows_of(kind, meaning, word + unit))) == right, word


@pytest.mark.slow
@pytest.mark.parametrize("written", [as_csv, as_workbook, as_frame])
@pytest.mark.parametrize(("kind", "meaning"), PAIRS)
def test_every_unit_in_every_place(kind, meaning, written):
    right, (title, number) = plain_answer(kind, meaning), PLAIN[meaning]
    title = TITLES.get(meaning, title.partition(" (")[0])
    for unit, size in UNITS_OF[vocabulary.DIMENSIONS[meaning]].items():
        amount, bare = number / size, rows_of(kind, meaning, title, number / size)
        tables = {
            "brackets": rows_of(kind, meaning, f"{title} [{unit}]", amount),
            "words": rows_of(kind, meaning, f"{title} {unit}", amount),
            "row": [bare[0], [""] * (len(bare[0]) - 1) + [unit], *bare[1:]],
            "cell": rows_of(kind, meaning, title, f"{amount!r} {unit.removeprefix('1')}"),
            "column": [[*bare[0], "Unit"], *([*row, unit] for row in bare[1:])],
        }
        for place, rows in tables.items():
            assert KINDS[kind].answer(written(rows)) == right, (unit, place)


@pytest.mark.parametrize(("kind", "meaning"), PAIRS)
def test_columns_can_give_every_meaning(kind, meaning):
    right, unit = plain_answer(kind, meaning), "".join(re.findall(r" \(.*", PLAIN[meaning][0]))
    assert KINDS[kind].answer(as_csv(rows_of(kind, meaning, f"Xyz{unit}")), columns={f"Xyz{unit}": meaning}) == right
    assert KINDS[kind].answer(as_csv(rows_of(kind, meaning, "Xyz")), columns=f"Xyz={meaning}{unit}") == right


@pytest.mark.parametrize(("kind", "meaning"), [pair for pair in PAIRS if pair[1] in ("rate", "capacity", "demand")])
def test_a_heading_that_cannot_be_placed_is_named(kind, meaning):
    with warnings.catch_warnings(record=True, action="always") as caught, pytest.raises(rb.ModelError) as refusal:
        KINDS[kind].answer(as_csv(rows_of(kind, meaning, "Xyz")))
    assert "'Xyz'" in f"{refusal.value} {[str(warning.message) for warning in caught]}"


@pytest.mark.parametrize(("kind", "meaning"), [pair for pair in PAIRS if pair[1] in ("mttr", "interval")])
def test_a_number_without_a_unit_beside_one_that_has_it(kind, meaning):
    right, title = plain_answer(kind, meaning), {"mttr": "MTTR", "interval": "T1"}[meaning]
    with pytest.warns(rb.ModelWarning, match=f"'{title}' names no unit"):
        assert KINDS[kind].answer(as_csv(rows_of(kind, meaning, title))) == right


@pytest.mark.parametrize("kind", ["edge list", "loop", "units", "load"])
@pytest.mark.parametrize(
    ("title", "yes", "no", "columns"),
    [
        ("In service", "yes", "no", None),
        ("Status", "Operating", "Retired", None),
        ("Lifecycle", "in service", "Out of service", None),
        ("Status", "existing", "planned", "Status=in_service"),
    ],
)
def test_every_status(kind, title, yes, no, columns):
    meaning = "demand" if kind == "load" else "rate"
    right, (header, *rows) = plain_answer(kind, meaning), rows_of(kind, meaning)
    idle = [rows[0][0] if kind == "edge list" else "3", *rows[0][1:], no]
    table = as_csv([[*header, title], *([*row, yes] for row in rows), idle])
    if columns:
        with pytest.warns(rb.ModelWarning, match=f"columns='{columns}'"):
            assert KINDS[kind].answer(table) != right
    assert KINDS[kind].answer(table, columns=columns) == right


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("title", "cell"), [("Distribution", "Lognormal"), ("Mode", "cold standby"), ("Life", "Weibull")]
)
def test_a_column_of_words_is_judged_by_its_cells(kind, title, cell):
    header, *rows = rows_of(kind, "demand" if kind == "load" else "rate")
    with pytest.warns(rb.ModelWarning, match=f"'{title}' is not used"):
        KINDS[kind].answer(as_csv([[*header, title], *([*row, cell if row[0] != "top" else ""] for row in rows)]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,Fuel,Capacity (MW),FOR\nG1,gas,100,0.02\nG2,coal,50,0.1\n", "edge list, or a table of generating units"),
        ("Hour,Load (MW)\n1,90\n2,80\n", "edge list, or a table of loads"),
        ("Tag,Type,Parent,Voting,λDU\ntop,OR,,,\nPT,Basic,top,1oo2,1e-6\n", "a fault tree or a safety loop"),
        ("Tag,Arrangement,Xyz,Abc\nPT,1oo2,1e-6,8760\n", "needs its test interval.*'Xyz', 'Abc' could not be placed"),
    ],
)
def test_a_table_is_not_taken_for_another_kind(load, text, message):
    with pytest.raises(rb.ModelError, match=message):
        load(text)


def test_the_words_of_a_schema_have_meanings_that_columns_can_give():
    for schema in (LOOP, UNITS, LOAD):
        for meaning in {*schema.words.values(), *schema.quantities}:
            assert vocabulary.parsed_columns({"x": meaning})["x"].meaning == meaning
