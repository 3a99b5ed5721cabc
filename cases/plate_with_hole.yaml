# A quarter of a square plate. The hole crosses the outline, and its name is the edge of the cut.
title: Plate with a hole
problem: plane_strain
parameters: {radius: 10}
geometry:
  rectangle: [[0, 0], [100, 100]]
  holes: {hole: {circle: {center: [0, 0], radius: radius}}}
mesh: {size: 15, order: 4, local: [{edge: hole, size: radius/6}]}
material: {E: 206900, nu: 0.29}
boundaries:
  - {edge: [left, bottom], ibc: roller}
  - {edge: top, ibc: traction, value: [0, 450]}
probes: {root: [radius, 0]}
