# A pin fin, cooled by air. x is the radius and y the axis. Units here: W, m, °C.
title: Pin fin
problem: axisymmetric_heat
parameters: {radius: 0.005, length: 0.05}

geometry:
  rectangle: [[0, 0], [radius, length]] # left is the axis, which needs no boundary entry

accuracy: {tolerance: 1e-5}
material: {k: 200}

boundaries:
  - {edge: bottom, ibc: prescribed, value: 80, name: base}
  - {edge: [right, top], ibc: convection, h: 50, value: 20, name: air}

probes:
  tip: [0, length]
