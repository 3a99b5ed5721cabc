# Double glazing in a timber frame. A foil of 10 µm seals the spacer, and its heat flow shows in psi.
title: Window frame with a foil
problem: heat
units: {length: m, temperature: C}
parameters: {d: 10 µm, Ug: 1/(0.13 + 0.04 + 2*0.004/1 + 0.016/0.022)}
geometry:
  polygon: [[0, 0], [0.07, 0], [0.07, 0.08], [0.047, 0.08], [0.047, 0.27], [0.023, 0.27], [0.023, 0.08], [0, 0.08]]
  regions:
    glass: {rectangle: [[0.023, 0.065], [0.047, 0.27]]}
    gas: {rectangle: [[0.027, 0.065], [0.043, 0.27]]}
    sealant: {rectangle: [[0.027, 0.065], [0.043, 0.068]]}
    foil: {rectangle: [[0.027, 0.068], [0.043, 0.076]]}
    spacer: {rectangle: [[0.027 + d, 0.068 + d], [0.043 - d, 0.076]]}
materials:
  rest: {k: 0.13 W/(m K)}
  glass: {k: 1}
  gas: {k: 0.022}
  sealant: {k: 0.4}
  foil: {k: 160}
  spacer: {k: 0.16}
boundaries:
  - {edge: [2, 3, 4], ibc: convection, h: 1/0.13, value: 20 C, name: inside}
  - {edge: [6, 7, 8], ibc: convection, h: 1/0.04, value: 0 C, name: outside}
probes: {pane: [0.035, 0.27]}
results:
  coldest: {min: temperature, edge: 4}
  psi: reactions.inside/20 - Ug*0.19 - 1.41*0.08   # beyond the glass, and the frame's own U of 1.41
require: [coldest > 9.3 C]   # the dew point of the room
