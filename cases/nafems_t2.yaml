# Conduction against radiation. The published temperature of the free end is 927 K.
title: Radiating bar (NAFEMS T2)
problem: heat
units: {temperature: K}
geometry: {interval: [0, 0.1]}
material: {k: 55.6}
boundaries:
  - {edge: left, ibc: prescribed, value: 1000}
  - {edge: right, ibc: radiation, emissivity: 0.98, value: 300}
probes: {end: 0.1}
accuracy: {tolerance: 1e-8}
