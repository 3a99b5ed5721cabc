# The drawing's layers name the edges. 'femcli plot cases/angle_bracket.dxf' shows them.
title: Angle bracket from a drawing
problem: plane_stress
units: {length: mm, force: N}
geometry: {file: angle_bracket.dxf}
material: {E: 210 GPa, nu: 0.3, thickness: 5/16 in, density: 7850 kg/m^3}
loads: {gravity: [0, -9.81 m/s^2]}
boundaries:
  - {edge: BOLTS, ibc: fixed}
  - {edge: PIN, ibc: pin, total: [0, -1.5 kN]}
results:
  peak: {max: von_mises, edge: FILLET}
require: [peak < 235/1.5 MPa]
accuracy: {tolerance: 1e-4}
