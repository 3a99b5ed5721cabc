"""The physics of each `problem`, in each dimension in which it can be posed."""

from femcli.physics.bar import Bar
from femcli.physics.base import Physics
from femcli.physics.diffusion import Diffusion
from femcli.physics.elasticity import Elasticity, PlaneStress

PHYSICS: dict[str, dict[int, Physics]] = {
    "bar": {1: Bar()},
    "scalar": {dim: Diffusion(dim, "u") for dim in (1, 2)},
    "heat": {dim: Diffusion(dim, "temperature") for dim in (1, 2)},
    "axisymmetric_heat": {dim: Diffusion(dim, "temperature", revolved=True) for dim in (1, 2)},
    "plane_stress": {2: PlaneStress()},
    "plane_strain": {2: Elasticity()},
    "axisymmetric": {2: Elasticity(revolved=True)},
}
