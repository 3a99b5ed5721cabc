"""All the families, and one problem from one of them."""

import numpy as np

from random_problems import crack_families, families, heat_families, modal_families, thin_families, tied_families
from random_problems.questions import add_questions

PLAIN_FAMILIES = {
    "harmonic functions": families.harmonic_function,
    "scalar wedges": families.scalar_wedge,
    "two materials": families.two_materials,
    "Kolosov's potentials": families.kolosov_potentials,
    "elastic wedges": families.elastic_wedge,
    "bodies of revolution": families.body_of_revolution,
    "rough data within a side": families.rough_side,
    "rough bars": families.rough_bar,
}
FAMILIES = PLAIN_FAMILIES | {
    "interfaces": tied_families.interface,
    "periodic edges": tied_families.periodic,
    "rigid edges and free bodies": tied_families.rigid_edge,
    "heat into stress": tied_families.heated,
    "thin layers": thin_families.thin_layer,
    "cracks": crack_families.crack,
    "natural modes": modal_families.modes,
    "nonlinear heat": heat_families.nonlinear_heat,
    "transients": heat_families.transient_heat,
    "sudden changes and thermal shock": heat_families.sudden_change,
}
# Each of their solves is an iteration or a march.
MOST_UNKNOWNS = {"nonlinear heat": 15_000, "transients": 2000, "sudden changes and thermal shock": 4000}


def random_problem(seed, index, with_questions=False, family=None):
    """Without a `family`, the plain ones take turns. Some have a fixed order, and a tolerance that it affords."""
    rng, family = np.random.default_rng([seed, index]), family or list(PLAIN_FAMILIES)[index % len(PLAIN_FAMILIES)]
    problem, order = FAMILIES[family](rng), int(rng.choice([0, 0, 0, 0, 0, 0, 0, 2, 3, 5]))
    digits = rng.uniform(2, {0: 7, 2: 3, 3: 4.5, 5: 6}[order])
    problem.family = family
    most_unknowns = MOST_UNKNOWNS.get(family, 60_000)
    problem.case["accuracy"] = {"tolerance": float(f"{10**-digits:.0e}"), "max_unknowns": most_unknowns}
    if order:
        problem.case["mesh"] = problem.case.get("mesh", {}) | {"order": order}
    if with_questions:
        add_questions(rng, problem)
    return problem
