# Rounded corners, a slot, a turned ellipse and a circle of bolts. The pressure in the bore is a table over the angle.
title: Flange
problem: plane_stress
tables:
  pressure_at: {file: flange_pressure.csv}
geometry:
  rectangle: [[-50, -50], [130, 50]]
  fillet: 12
  holes:
    bore: {circle: {center: [0, 0], radius: 20}}
    bolts: {circle: {center: [36, 0], radius: 4}, repeat: {count: 6, around: [0, 0]}}
    slot: {slot: {from: [75, -28], to: [110, -28], radius: 6}}
    window: {ellipse: {center: [90, 15], radii: [24, 12], angle: 30}}
mesh: {size: 12}
material: {E: 70e3, nu: 0.33, thickness: 5}
boundaries:
  - {edge: bolts, ibc: fixed}
  - {edge: bore, ibc: pressure, value: "pressure_at(abs(atan2(y, x))*180/pi)"}
