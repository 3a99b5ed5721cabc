# Half of a long steel shaft at 250 C, dropped into oil. Its skin shrinks first, and is pulled by the core.
title: Quenched shaft
problem: axisymmetric
units: {temperature: C}
geometry: {rectangle: [[0, 0], [0.03, 0.24]]}
material: {E: 210e9, nu: 0.3, alpha: 12e-6, k: 40, density: 7850, specific_heat: 500}
boundaries:
  - {edge: bottom, ibc: roller}
heat:
  boundaries:
    - {edge: right, ibc: convection, h: 2000, value: 40, name: oil}
  stress_free: 250
time: {end: 60, initial: 250, report: [2, 5, 10, 20]}
probes: {skin: [0.03, 0]}
results:
  hoop: probes.skin.stress.zz
require: [hoop < 250e6]
