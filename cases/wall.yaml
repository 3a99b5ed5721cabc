# By hand, the heat flow is 20 / (0.2/0.8 + 0.1/0.04) = 7.2727 W/m.
title: Insulated wall, with its edges' tags in a second file
problem: heat
mesh: {file: [wall.xdmf, wall_facets.xdmf]}
materials:
  1: {k: 0.8}
  2: {k: 0.04}
boundaries:
  - {edge: 11, ibc: prescribed, value: 20, name: inside}
  - {edge: 12, ibc: prescribed, value: 0, name: outside}
