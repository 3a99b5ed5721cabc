# A tapered bar with a force at its end. Units here: N, mm, MPa.
title: Tapered bar
problem: bar
parameters: {L: 1000}

geometry: {interval: [0, L]}            # edges: left, right
mesh: {divisions: 4, order: 3}          # the first mesh; without the next line, the only one
accuracy: {tolerance: 1e-4}
material: {E: 210e3, area: 200 - 100 * x / L}
loads: {source: 0.5}                    # force per length

boundaries:
  - {edge: left, ibc: fixed}
  - {edge: right, ibc: force, value: 5000}

probes: {tip: L}
