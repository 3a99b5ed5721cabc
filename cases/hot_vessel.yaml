# The middle of a long pipe whose ends are held. It is under pressure, and 50 degrees hotter within. In N, mm and W.
title: Vessel with pressure and heat
problem: axisymmetric
parameters: {a: 100, b: 120, p: 10}
geometry: {rectangle: [[a, 0], [b, 20]]}
material: {E: 210e3, nu: 0.3, alpha: 12e-6, k: 0.045}
boundaries:
  - {edge: [bottom, top], ibc: roller}
load_cases:
  pressure: {boundaries: [{edge: left, ibc: pressure, value: p}]}
  hot:
    heat:
      boundaries:
        - {edge: left, ibc: prescribed, value: 70}
        - {edge: right, ibc: prescribed, value: 20}
      stress_free: 20
combinations:
  test: {pressure: 1.5}
  service: {pressure: 1, hot: 1}
probes: {bore: [a, 10]}
results:
  peak: {max: von_mises}
  use: {max: von_mises/(260 - 0.2*temperature)}
require: [use < 1]
accuracy: {tolerance: 1e-5}
