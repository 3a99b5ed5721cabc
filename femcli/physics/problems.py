"""The physics of each `problem`."""

import numpy as np

from femcli.case.keys import ELASTIC_PROBLEMS
from femcli.physics.base import Physics
from femcli.physics.diffusion import Bar, Diffusion
from femcli.physics.elasticity import Elasticity, strain_operator


def physics_of(problem: str, dim: int) -> Physics:
    revolved, gradient = problem.startswith("axisymmetric"), np.eye(dim)[:, None]
    if problem in ELASTIC_PROBLEMS:
        return Elasticity(
            2, 2, strain_operator(revolved), "displacement", "stress", revolved, problem == "plane_stress"
        )
    if problem == "bar":
        return Bar(1, 1, gradient, "displacement", "stress")
    return Diffusion(dim, 1, gradient, "u" if problem == "scalar" else "temperature", "flux", revolved)
