# Nothing is asked but a tolerance. The largest stress is found wherever it lies.
title: Lifting lug, 50 kN at 60 degrees, four bolts
problem: plane_stress
parameters: {r: 2, a: 15, t: 20, load: 50e3}
geometry:
  path:
    - {start: [-100, 0]}
    - {line: [100, 0]}
    - {line: [100, 50]}
    - {line: [40, 50]}
    - {fillet: r}
    - {line: [40, 120]}
    - {arc: [-40, 120], through: [0, 160]}
    - {line: [-40, 50]}
    - {fillet: r}
    - {line: [-100, 50]}
  holes:
    pin: {circle: {center: [0, 120], radius: a}}
    bolts: {circle: {center: [-75, 22], radius: 8.5}, repeat: {count: 4, step: [50, 0]}}
material: {E: 210e3, nu: 0.3, thickness: t}
boundaries:
  - {edge: bolts, ibc: fixed}
  - {edge: pin, ibc: pin, total: [load*cos(pi/3), load*sin(pi/3)]}
accuracy: {tolerance: 1e-4}
