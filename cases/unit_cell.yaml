# One cell of a square array of fibres that fill half of the area. One degree across it drives the effective k.
title: Conductivity of a fibre composite
problem: heat
parameters: {fraction: 0.5}
geometry:
  rectangle: [[0, 0], [1, 1]]
  regions: {fibre: {circle: {center: [0.5, 0.5], radius: sqrt(fraction/pi)}}}
materials: {fibre: {k: 10}, rest: {k: 1}}
boundaries:
  - {edge: right, with: left, ibc: periodic, value: 1}
  - {edge: top, with: bottom, ibc: periodic}
free_body: balanced
results:
  k_effective: {integral: flux.n, edge: left}
accuracy: {tolerance: 1e-6}
