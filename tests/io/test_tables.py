"""Tables as people save them."""

import csv
import datetime
import io
import math
import random

import openpyxl
import pytest
from oracle import close

import reliabdd as rb

LINKS = [
    ("Köln", "Zürich", "0.9"),
    ("Köln", "St Étienne", "0.8"),
    ("Zürich", "St Étienne", "0.7"),
    ("Zürich", "4", "0.95"),
    ("St Étienne", "4", "0.85"),
]
EXPECTED = rb.bridge(*"abcde").reliability(dict(zip("abedc", (float(link[2]) for link in LINKS))))


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(400))
def test_any_mix_of_habits_gives_the_same_system(load, seed):
    rng = random.Random(seed)
    delimiter = rng.choice(",;\t |")
    header = [
        *rng.choice([("from", "to"), ("Source", "Target"), ("NODE_1", "NODE_2"), ("u", "v"), ("Site A", "Site B")]),
        rng.choice(["p", "Reliability", "AVAILABILITY"]),
    ]
    spell = rng.choice(
        [
            str,
            lambda p: p.replace(".", ","),
            lambda p: f"{round(float(p) * 100)}%",
            lambda p: f"{float(p):.3E}",
        ]
    )
    if rng.random() < 0.2:
        header[2], spell = "Failure probability (%)", lambda p: f"{100 - float(p) * 100:.1f}"
        rows = [header, *([u, v, spell(p)] for u, v, p in LINKS)]
    else:
        rows = [*([header] if rng.random() < 0.75 else []), *([u, v, spell(p)] for u, v, p in LINKS)]
    if rows[0] is header and rng.random() < 0.4:
        rows = [
            [*row, "km", "Note"] if row is header else [*row, "12", rng.choice(["", "old; buried, wet"])]
            for row in rows
        ]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(len(rows)), rng.choice([[], [""] * 3]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=delimiter,
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
    ).writerows(rows)
    title = rng.choice(
        [
            "",
            "",
            "Backbone\n",
            "# exported by hand\n",
            "Backbone links of 2026\n\n" if rows[0] == header else "",
        ]
    )
    content = (title + text.getvalue()).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    system = load(content, terminals=["Köln", rng.choice([4, "4"])])
    assert system.reliability() == close(EXPECTED)
    assert len(system.components) == 5 and ("St Étienne", 4) in system.birnbaum()


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(("Łódź", "Gdańsk", "Wrocław"), "cp1250"), (("Москва", "Казань", "Новосибирск"), "cp1251")],
)
def test_other_code_pages(load, names, encoding):
    text = "from;to;p\n{0};{1};0,5\n{1};{2};0,5\n".format(*names).encode(encoding)
    assert (
        load(text, terminals=names[::2]).reliability()
        == load(text, terminals=names[::2], encoding=encoding).reliability()
        == 0.25
    )


def test_workbooks(load):
    rows = [
        ["Backbone"],
        [],
        [None, "From", "To", "Availability"],
        *([None, u, 4.0 if v == "4" else v, float(p)] for u, v, p in LINKS),
    ]
    assert load(workbook([["Read me", "first"]], rows), "net.xlsx", terminals=["Köln", "4"]).reliability() == close(
        EXPECTED
    )
    with pytest.raises(rb.ModelError, match="sheet="):
        load(workbook(rows, rows), "net.xlsx")
    assert len(load(workbook(rows, rows[:4]), "net.xlsx", sheet="Sheet2").components) == 1
    for cell, problem in (("=1+1", "no saved result"), (datetime.date(2026, 1, 2), "date")):
        with pytest.raises(rb.ModelError, match=f"row 2.*{problem}"):
            load(workbook([["from", "to"], ["a", cell]]), "net.xlsx")


def test_repeated_rows_are_parallel_links_and_nines_are_exact(load):
    system = load("from,to,p\na,b,0.999999999\nb,a,0.999999999\n")
    assert system.components == (("a", "b", 0), ("a", "b", 1)) and system.unreliability() == close(1e-18, 1e-15)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("u v 0.9\nv p 0.8\n", {}, 0.72),
        ("source,sink\nsource,a\na,sink\n", {"terminals": ["source", "sink"]}, None),
        ("a,b,0.1\nb,c,0.2\n", {"columns": "from,to,q"}, 0.72),
        ("from,to,probability\na,b,0.1\n", {"columns": {"Probability": "q"}}, 0.9),
        ("id,from,to,p,q\n1,a,b,0.9,0.1\n2,b,c,,0.2\n", {}, 0.72),
        ("# from to q\n1 2 0.1\n2 3 0.2\n", {}, 0.72),
        ("# reliabdd terminals,p,q\nfrom,to,p\np,q,0.9\nq,u,0.5\n", {}, 0.9),
        ("sep=;\nfrom;to;p\na,1;b;9/10\n", {}, 0.9),
        ("from,to,p\na,b,0.9\n", {"directed": True, "terminals": ["b", "a"]}, 0),
        ("from,to,p,directed\na,b,0.9,yes\n", {"terminals": ["b", "a"]}, 0),
        ("from,to,p,duct\na,b,0.9,d\nb,c,0.9,d\n", {}, 0.9),
        ("from,to,p\n1,2,0.9\n2,3,0.8\n", {"perfect": ["2-1"]}, 0.8),
        ("0,0.9,0\n0.9,0,0.8\n0,0.8,0\n", {"terminals": [0, 2]}, 0.72),
        (";a;b;c\na;1;0,9;\nb;0,9;1;0,8\nc;;0,8;1\n", {"terminals": ["c", "a"]}, 0.72),
        ("  1   2   3\n1 0   0.9 0\n2 0   0   0.8\n3 0   0   0\n", {"terminals": [1, 3]}, 0.72),
        (",A,B,C\na,0,0.9,0\nb,0.9,0,0.8\nc,0,0.8,0\n", {"terminals": ["a", "c"]}, 0.72),
        ("a,b,c\n0,0.9,0\n0.9,0,0.8\n0,0.8,0\n", {}, 0.72),
        (",a,b,c\na,-,0.9,\nb,,-,0.8\nc,,,-\n", {"directed": False, "terminals": ["c", "a"]}, 0.72),
    ],
)
def test_layouts(load, text, options, expected):
    system = load(text, **options)
    assert system.reliability(0.5) == 0.625 if expected is None else float(system.reliability()) == close(expected)


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        ("Minimal paths\n1 4\n2 3\n1 5 3\n2 5 4\n", "a.txt", {}),
        ("{1, 4}\n{2, 3}\n{1, 5, 3}\n{2, 5, 4}\n", "a.paths", {}),
        ("1;2;\n3;4;\n1;5;3\n2;5;4\n", "bridge_cuts.csv", {}),
        ("# a comment\n1,2\n3,4\n1,5,3\n2,5,4\n", "a.csv", {"kind": "cuts"}),
        ('{"paths": [[1, 4], [2, 3], [1, 5, 3], [2, 5, 4]]}', "a.json", {}),
    ],
)
def test_lists_of_sets(load, text, name, options):
    assert set(load(text, name, **options).minimal_paths()) == set(rb.catalog.bridge().minimal_paths())


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("from,to,q\n2,1,0.1\n2,3,0.2\n", 0.72),
        ("component;reliability\n1-2;90%\n(3, 2);0,8\n2;0,5\n", 0.36),
        ("node,p\n2,0.5\n", 0.125),
        ("link,failure rate (FIT)\n1-2,1000000\n", 0.5 * math.exp(-0.1)),
        ("link;MTBF;shape;scale\n1-2;1.000,0;;\n2-3;;2;200\n", math.exp(-0.35)),
    ],
)
def test_a_table_of_values(load, values, expected):
    assert load("from,to,p\n1,2,0.5\n2,3,0.5\n", values=values).reliability(t=100) == close(expected)


def test_values_for_parallel_links_and_for_sets(load):
    assert load("from,to\na,b\na,b\n", values="from,to,q\na,b,0.1\nb,a,0.2\n").unreliability() == close(0.02)
    assert load("pump 1,valve\n", "a.paths", values="pump 1,0.9\nvalve,0.8\n").reliability() == close(0.72)


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("from,to,Probability\na,b,0.9\n", None, "row 1.*'Probability' is ambiguous.*rename it 'p'"),
        ("a,b,0.9\nb,c,0.01\n", None, "row 2.*ambiguous.*header"),
        ("from,to,p\na,b,0.9\nc\n", None, "row 3: a link needs two nodes"),
        ("from,to,p\na,b,0,9\n", None, "row 2: it has 4 cells"),
        ("from,to,p\na,b,high\n", None, "row 2: p is 'high'"),
        ("from,to,p\na,b,nan\n", None, "row 2: p is 'nan'"),
        ("from,to,p\n\na,b,99\n", None, "row 3.*percentage"),
        ("from,to,p (%)\na,b,0.99\n", None, "row 1.*per cent"),
        ("from,to,q (ppm)\na,b,0.5\n", None, "row 1.*unit"),
        ("from,to,p,q\na,b,0.9,0.2\n", None, "row 2: both"),
        ("from,to,p,reliability\na,b,0.9,0.9\n", None, "row 1: columns 3 and 4"),
        ('from,to,p\n"a,b,0.9\nb,c,0.9\n', None, "row 2.*quotation"),
        ("from,to,p\n#a,b,0.9\nb,c,0.9\n", None, "row 2.*comment"),
        ("from,to,p\n1,2,0.9\n2.0,3,0.9\n", None, "'2.0' and 2"),
        ("from,to,p\nBern,Genf,0.9\nBERN,Chur,0.9\n", None, "'BERN' and 'Bern'"),
        (",a,b,x\na,0,0.9,0\nb,0.9,0,0.8\nc,0,0.8,0\n", None, "row 3.*matrix"),
        ("x,y,0.9\nfrom,to,p\na,b,0.9\n", None, "row 1 looks like data"),
        ("a,b\nfrom,to\nb,c\n", None, "row 1 looks like data"),
        ("a,b,0.9x\nb,c,0.9\nc,d,0.9\n", None, "row 1"),
        ("Stadt,Ort\na,b\nb,c\n", None, "row 1 may be a link or a header"),
        ("1 4\n2 3\n1 5 3\n", None, "row 3.*kind="),
        ("0,1\n1,0\n", None, "matrix or an edge list"),
        (",a,b,c\na,,0.9,\nb,,,0.8\nc,,,\n", None, "triangle"),
        ("", None, "empty"),
        ("from,to\n", None, "no links"),
        ("from,to\na,b\n", "name,p\nc,0.9\n", "values.csv: row 2: 'c' is no component"),
        ("from,to\na,b\n", "name,p\na-b,0.9\nb-a,0.8\n", "rows 2 and 3"),
        ("from,to\na,b\n", "name;mttf\na-b;1.000\n", "row 2: '1.000' may be 1000"),
        ("from,to\na,b\n", "name,shape\na-b,2\n", "row 2.*scale"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(load, text, values, message):
    with pytest.raises(rb.ModelError, match=message):
        load(text, values=values)
