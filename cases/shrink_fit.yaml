# A hub on a shaft that is 0.01 too large in radius. The pressure is E d (c^2 - b^2) / (2 b c^2) = 39.375.
title: Shrink fit
problem: plane_stress
parameters: {b: 20, c: 40, d: 0.01}
geometry:
  circle: {center: [0, 0], radius: c}
  regions: {shaft: {circle: {center: [0, 0], radius: b}}}
material: {E: 210e3, nu: 0.3}
boundaries:
  - {between: [shaft, rest], ibc: interface, overlap: d, name: fit}
free_body: balanced
results:
  pressure: {mean: -stress.nn, edge: fit, region: shaft}
  hoop: {max: stress.tt, edge: fit, region: rest}
accuracy: {tolerance: 1e-6}
