"""The value of one diagram modulo a prime, at many points."""

import numpy as np

from reliabdd.engine.diagram.arithmetic.floats import run_lanes
from reliabdd.engine.diagram.layers import WORKS, Diagram
from reliabdd.numerics.residues import centred


def residues(diagram: Diagram, works: list[np.ndarray], prime: int, budget: int) -> np.ndarray:
    from reliabdd.engine.diagram.arithmetic import lane_kernels

    weights = np.empty((len(diagram.variables), 3, len(works[0])))
    weights[:, 0] = centred(np.array(works)[diagram.variables], prime)
    weights[:, 1], weights[:, 2] = prime, 1 / prime
    return run_lanes(diagram, lane_kernels.residues, weights, WORKS, budget).astype(np.int64) % prime
