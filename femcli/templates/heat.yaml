# A wall with a layer of insulation. Units here: W, m, °C.
title: Insulated wall
problem: heat
parameters: {layer: 0.08}               # change it with --set layer=0.12

geometry:
  rectangle: [[0, 0], [0.2 + layer, 0.5]]   # edges: left, bottom, right, top
  regions:                              # what no region covers is called rest
    insulation: {rectangle: [[0.2, 0], [0.2 + layer, 0.5]]}

accuracy: {tolerance: 1e-4}             # or choose the mesh yourself: mesh: {size: 0.02, order: 2}
materials:
  insulation: {k: 0.035}
  rest: {k: 0.8}

boundaries:                             # edges that are not listed are insulated
  - {edge: left, ibc: convection, h: 7.7, value: 20, name: inside}
  - {edge: right, ibc: convection, h: 25, value: -10, name: outside}

probes:
  surface: [0, 0.25]
  across: {from: [0, 0.25], to: [0.2 + layer, 0.25], points: 50}   # also written as CSV
