# A strip in tension, cracked through half its width.
title: Strip with an edge crack
problem: plane_strain
geometry:
  rectangle: [[0, -3], [1, 3]]
  cracks: {a: [[0, 0], [0.5, 0]]}
material: {E: 1000, nu: 0.3}
boundaries: [{edge: [top, bottom], ibc: pressure, value: -1}]
free_body: balanced
accuracy: {tolerance: 1e-4}
