"""Wrong calls. `.ci/run` checks that `mypy --strict` reports each line that says so, and no other."""

import reliabdd as rb

pair = rb.parallel("a", "b")
pair.reliability("0.9")  # wrong: text for a probability
pair.importance(0.9, t={"years": 1})  # wrong: a dict for a time
pair.simulate(0.9, samples="many")  # wrong: text for a count
rb.exponential([0.1, 0.2])  # wrong: a list for a rate
rb.from_graph([("a", "b")])  # wrong: a list for a graph
rb.load("network.csv", terminal=["a", "b"])  # wrong: a misspelt option
rb.plot.network("network.csv")  # wrong: a path for a system
print(pair.cross_check(0.9).agrees)  # wrong: no such attribute
