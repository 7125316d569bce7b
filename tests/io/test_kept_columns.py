"""Customers, demands and costs, as people write them."""

import json

import pytest
from oracle import close

import reliabdd as rb
from reliabdd.cli import main

LINE = "from,to,q\nS,A,0.1\nA,B,0.5\n"


def demands(load, table, name="demand"):
    return dict(load(LINE, values=table, sources=["S"]).supply(demand=name)["demand"])


@pytest.mark.parametrize(
    "table",
    [
        'Node,Demand\nA,"1,200"\nB,2.5\n',
        "Node;Demand\nA;1.200\nB;2,5\n",
        "Node\tDemand\nA\t1,200.0\nB\t2.5\n",
        "Node;Demand\nA;1'200\nB;2.5\n",
        "Node;Demand\nA;1 200\nB;2,5\n",
        "Demand,Customers,Node\n1200,1,A\n2.5,1,B\n",
        "NODE,DEMAND\nA,1200\nB,2.5\n",
        "Loads in winter\n\nNode,Demand (kW)\nA,1200\nB,2.5\n",
    ],
)
def test_every_spelling_gives_the_same_demands(load, table):
    assert demands(load, table) == {"S": 0, "A": 1200, "B": 2.5}


def test_another_column_may_show_the_decimal_mark(load):
    assert demands(load, "Node;Demand;Share\nA;1.200;0,5\nB;3;0,5\n")["A"] == 1200
    assert demands(load, "Node;Demand;Share\nA;1.200;0.5\nB;3;0.5\n")["A"] == 1.2


def test_a_doubtful_number_is_refused_only_where_it_is_needed(load):
    system = load(LINE, values="Node;Demand\nS;3\nA;1.200\nB;2.500\n", sources=["S"])
    assert system.reliability() == close(0.45)
    with pytest.raises(rb.Error, match=r"'A' is '1\.200'.*write 1200, or 1\.2000"):
        system.supply(demand="Demand")


@pytest.mark.parametrize("cell", ["about 40", "#DIV/0!", "n/a", "inf"])
def test_the_error_names_the_node_of_the_bad_cell(load, cell):
    with pytest.raises(rb.Error, match=f"'B' is '{cell}'"):
        demands(load, f"Node,Demand\nA,5\nB,{cell}\n")


def test_two_attributes_that_fit_a_name_are_not_guessed_between(load):
    table = "Node,Demand (winter),Demand (summer)\nA,5,3\n"
    with pytest.raises(rb.Error, match="winter.*summer"):
        demands(load, table)
    assert demands(load, table, "Demand (summer)")["A"] == 3


def test_coordinates_have_no_thousands(load):
    system = load(LINE, values="Node;Label;x;y\nS;Source;52.520;13.405\n")
    assert system.graph.nodes["S"]["pos"] == (52.52, 13.405)


@pytest.fixture
def allocate(tmp_path, capsys):
    def run(table):
        (tmp_path / "a.paths").write_text("pump,valve\n")
        (tmp_path / "types.csv").write_text(table, encoding="utf-8")
        files = [str(tmp_path / "a.paths"), "--options", str(tmp_path / "types.csv")]
        main(["allocate", *files, "--limits", "cost=2500", "--json"])
        return capsys.readouterr()

    return run


@pytest.mark.parametrize("title", ["Cost", "Cost （€）"])
def test_costs_may_have_their_thousands_marked(allocate, title):
    found = json.loads(allocate(f'Component,p,{title}\npump,0.9,"1,200"\nvalve,0.9,"1,000"\n').out)
    assert found["reliability"] == close(0.81)


def test_a_cost_that_is_no_plain_number_is_named(allocate):
    assert "write 1200" in allocate("Component;p;Cost\npump;90%;1.200\nvalve;90%;5\n").err
    assert "'$5' is no number" in allocate("Component,p,Cost\npump,0.9,$20\nvalve,0.9,$5\n").err
