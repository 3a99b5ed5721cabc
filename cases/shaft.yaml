# A stepped shaft in tension. Try: femcli seek shaft.yaml --vary r=1:8 --until "peak == 240"
title: Shaft with a shoulder fillet
problem: axisymmetric
parameters: {r: 4, nominal: 100}
geometry:
  path:
    - {start: [0, -120]}
    - {line: [30, -120], name: big}
    - {line: [30, 0]}
    - {line: [20, 0]}
    - {fillet: r, name: fillet}
    - {line: [20, 120]}
    - {line: [0, 120], name: small}
material: {E: 210e3, nu: 0.3}
boundaries:
  - {edge: big, ibc: roller}
  - {edge: small, ibc: traction, value: [0, nominal]}
results:
  peak: {max: principal_stress.1, edge: fillet}
  Kt: peak / nominal
require: [peak <= 355/1.4]
accuracy: {tolerance: 1e-6}
