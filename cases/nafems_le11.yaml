# A sphere, taper and cylinder, heated unevenly between two plates. The axial stress at A is -105.669 MPa.
title: Thermal stress in a body of revolution (NAFEMS LE11)
problem: axisymmetric                   # x is the radius, y the axis
parameters: {q: sqrt(0.5)}
geometry:
  path:
    - {start: [1, 0]}
    - {line: [1.4, 0], name: foot}
    - {arc: [1.4*cos(pi/6), 0.7], center: [0, 0]}
    - {line: [1, 1.39]}
    - {line: [1, 1.79]}
    - {line: [q, 1.79], name: head}
    - {line: [q, q]}
    - {arc: [1, 0], center: [0, 0]}
accuracy: {tolerance: 1e-4}
material: {E: 210e9, nu: 0.3, alpha: 2.3e-4}
loads: {temperature: x + y}
boundaries:
  - {edge: [foot, head], ibc: roller}
probes: {A: [1, 0]}
