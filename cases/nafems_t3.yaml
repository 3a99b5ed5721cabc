# A slab, one face of which follows a sine. The published temperature at the probe is 36.6 C.
title: Slab with a varying face (NAFEMS T3)
problem: heat
geometry: {interval: [0, 0.1]}
material: {k: 35, density: 7200, specific_heat: 440.5}
boundaries:
  - {edge: left, ibc: fixed}
  - {edge: right, ibc: prescribed, value: 100*sin(pi*time/40)}
time: {end: 32, initial: 0}
probes: {p: 0.08}
accuracy: {tolerance: 1e-4}
