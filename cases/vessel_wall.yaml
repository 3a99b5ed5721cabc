# A closed cylinder under pressure. The membrane hoop stress is p a / (b - a) = 50.
title: Stresses through a vessel's wall
problem: axisymmetric
parameters: {a: 100, b: 120, p: 10, allowed: 140}
geometry: {rectangle: [[a, 0], [b, 20]]}
material: {E: 210e3, nu: 0.3}
boundaries:
  - {edge: bottom, ibc: roller}
  - {edge: left, ibc: pressure, value: p}
  - {edge: top, ibc: traction, value: [0, p*a^2/(b^2 - a^2)]}
sections:
  wall: {from: [a, 10], to: [b, 10]}
require:
  - sections.wall.membrane.von_mises <= allowed
  - sections.wall.linearised.from <= 1.5*allowed
