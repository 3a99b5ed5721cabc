# A thin plate with a hole, pulled along x. Symmetry leaves a quarter. Units here: N, mm, MPa.
title: Plate with a hole
problem: plane_stress
parameters: {radius: 10, load: 100}     # change one with --set radius=15

geometry:
  rectangle: [[0, 0], [100, 50]]        # edges: left, bottom, right, top
  holes:
    hole: {circle: {center: [0, 0], radius: radius}}

accuracy: {tolerance: 1e-4}             # or choose the mesh yourself: mesh: {size: 5, order: 2}
material: {E: 210e3, nu: 0.3, thickness: 2}

boundaries:                             # edges that are not listed are free
  - {edge: [left, bottom], ibc: roller}
  - {edge: right, ibc: traction, value: [load, 0]}

probes:
  root: [0, radius]
# results: {peak: {max: von_mises}}    # also min, mean or integral, over a region or an edge
# require: [peak <= 235]               # pass or fail; the exit status is 5 on a failure
