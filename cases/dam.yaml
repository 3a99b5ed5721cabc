# A concrete dam on rock, in N and m. The joint 10 m above the base must stay closed on the water's side.
title: Gravity dam
problem: plane_strain
parameters: {level: 38}
geometry:
  path:
    - {start: [0, 0]}
    - {line: [32, 0], name: base}
    - {line: [5, 40]}
    - {line: [0, 40]}
    - {line: [0, 0], name: face}
material: {E: 30e9, nu: 0.2, density: 2400}
boundaries:
  - {edge: base, ibc: fixed, name: ground}
load_cases:
  weight: {loads: {gravity: [0, -9.81]}}
  water: {boundaries: [{edge: face, where: y < level, ibc: pressure, value: 9810*(level - y)}]}
  quake: {loads: {gravity: [0.1*9.81, 0]}}
combinations:
  empty: {weight: 1.35}
  full: {weight: 1.35, water: 1.5}
  shaken: {weight: 1, water: 1, quake: 1}
sections:
  lift: {from: [0, 10], to: [25.25, 10]}
probes:
  joint: [0, 10]
results:
  opening: probes.joint.stress.yy
  drift: {max: u.x}
require: [opening < 0, drift < 0.005]
