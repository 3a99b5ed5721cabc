# A tapered panel in shear. The middle of the loaded edge rises by 23.9677.
title: Cook's membrane
problem: plane_stress
geometry: {polygon: [[0, 0], [48, 44], [48, 60], [0, 44]]}
mesh: {size: 2, order: 4}
material: {E: 1, nu: 1/3}
boundaries:
  - {edge: 4, ibc: fixed, name: wall}
  - {edge: 2, ibc: traction, value: [0, 1/16]}
probes: {middle: [48, 52]}
