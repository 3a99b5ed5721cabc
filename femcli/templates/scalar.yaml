# Prandtl's stress function for a square bar in torsion. The torsion constant is twice the energy.
title: Torsion of a square bar
problem: scalar                         # -div(k grad u) = source

geometry:
  rectangle: [[-0.5, -0.5], [0.5, 0.5]]

accuracy: {tolerance: 1e-6}             # or choose the mesh yourself: mesh: {size: 0.1, order: 2}
material: {k: 1}
loads: {source: 2}

boundaries:
  - {edge: all, ibc: fixed}

probes:
  side: [0.5, 0]
