# A quarter of a concrete column, 0.2 m square, in gas at 1000 C for three hours.
title: Column in a fire
problem: heat
units: {temperature: C}
tables: {k_of: [[0, 1.5], [200, 0.7], [1000, 0.5]]}
geometry: {rectangle: [[0, 0], [0.1, 0.1]]}
material: {k: k_of(temperature), density: 2400, specific_heat: 1000}
boundaries:
  - {edge: [right, top], ibc: convection, h: 10, value: 1000, name: gas}
  - {edge: [right, top], ibc: radiation, emissivity: 0.8, value: 1000, name: flame}
time: {end: 10800, initial: 0, report: 6}
probes: {centre: [0, 0], bar: [0.06, 0.06]}
mesh: {size: 0.01, order: 3}
