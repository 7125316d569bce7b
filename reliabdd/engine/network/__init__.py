"""Networks: the reductions that leave irreducible cores, and one folder for each engine that solves a core."""
