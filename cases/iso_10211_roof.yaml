# ISO 10211, case 2: an insulated roof with an aluminium bridge. The standard gives 9.5 W/m.
title: Roof with a thermal bridge (ISO 10211)
problem: heat
geometry:
  rectangle: [[0, 0], [0.5, 0.0475]]
  regions:
    concrete: {rectangle: [[0, 0.0415], [0.5, 0.0475]]}
    wood: {rectangle: [[0, 0.0365], [0.015, 0.0415]]}
    aluminium:
      polygon: [[0, 0], [0.5, 0], [0.5, 0.0015], [0.0015, 0.0015],
                [0.0015, 0.035], [0.015, 0.035], [0.015, 0.0365], [0, 0.0365]]
mesh: {order: 3}
materials:
  concrete: {k: 1.15}
  wood: {k: 0.12}
  aluminium: {k: 230}
  rest: {k: 0.029}                      # insulation
boundaries:
  - {edge: top, ibc: convection, h: 1/0.06, value: 0, name: outside}
  - {edge: bottom, ibc: convection, h: 1/0.11, value: 20, name: inside}
probes: {A: [0, 0.0475], H: [0, 0]}
parameters: {U: 1/(0.06 + 0.11 + 0.006/1.15 + 0.04/0.029 + 0.0015/230)}   # of the roof without the bridge
results:
  psi: reactions.inside/20 - U*0.5
  coldest: {min: temperature, edge: bottom}
  f_Rsi: coldest/20
