# A long dam under water pressure and its own weight. Units here: N, m, Pa.
title: Gravity dam
problem: plane_strain
parameters: {height: 30, water: 9810}   # change one with --set height=40

geometry:
  polygon: [[0, 0], [24, 0], [4, height], [0, height]]   # edge k runs from corner k to the next

accuracy: {tolerance: 1e-4}             # or choose the mesh yourself: mesh: {size: 2, order: 3}
material: {E: 30e9, nu: 0.2}
loads: {body_force: [0, -24e3]}

boundaries:                             # edges that are not listed are free
  - {edge: 1, ibc: fixed, name: ground}
  - {edge: 4, ibc: pressure, value: water * (height - y)}

probes:
  crest: [0, height]
