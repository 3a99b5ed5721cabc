title: A crack from a rivet hole
problem: plane_stress
units: {length: mm}
parameters: {a: 6}          # try: femcli seek cracked_plate.yaml --vary a=2:30 --until "cracks.flaw.K1 == 30 MPa m^0.5"
geometry:
  rectangle: [[-50, -100], [50, 100]]
  holes: {rivet: {circle: {center: [0, 0], radius: 4}}}
  cracks: {flaw: [[4, 0], [4 + a, 0]]}
material: {E: 72 GPa, nu: 0.33, thickness: 2}
boundaries:
  - {edge: top, ibc: force, total: [0, 24 kN]}
  - {edge: bottom, ibc: force, total: [0, -24 kN]}
free_body: balanced
require: [cracks.flaw.K1 < 30 MPa m^0.5]
accuracy: {tolerance: 1e-3}
