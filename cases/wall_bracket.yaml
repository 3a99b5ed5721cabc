title: Wall bracket
problem: plane_stress
units: {length: mm, force: N}
parameters: {r: 8}
geometry:
  polygon: [[0, 0], [45, 0], {at: [45, 90], fillet: r, name: root}, [170, 105], [170, 130], [0, 130]]
  holes:
    bolts: {circle: {center: [20, 20], radius: 6.5}, repeat: {count: 2, step: [0, 90]}}
    eye: {circle: {center: [155, 117], radius: 5}}
material: {E: 210 GPa, nu: 0.3, thickness: 10 mm}
boundaries:
  - {edge: bolts, ibc: fixed}
  - {edge: eye, ibc: pin, total: [0, -2 kN]}
results:
  peak: {max: von_mises}
require: [peak <= 235/1.5 MPa]
accuracy: {tolerance: 1e-4}
