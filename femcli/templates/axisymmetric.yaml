# A closed vessel under pressure. x is the radius, y the axis, and zz the hoop direction. Units here: N, mm, MPa.
title: Vessel with a round end
problem: axisymmetric
parameters: {inner: 100, wall: 20, outer: inner + wall}

geometry:
  path:
    - {start: [inner, -300]}
    - {line: [outer, -300], name: middle}
    - {line: [outer, 0]}
    - {arc: [0, outer], center: [0, 0]}
    - {line: [0, inner]}                # the axis needs no boundary entry
    - {arc: [inner, 0], center: [0, 0], name: bore}
    - {line: [inner, -300], name: bore}

accuracy: {tolerance: 1e-4}
material: {E: 210e3, nu: 0.3}

boundaries:
  - {edge: middle, ibc: roller}
  - {edge: bore, ibc: pressure, value: 10}

probes:
  bore: [inner, -300]
  pole: [0, inner]
