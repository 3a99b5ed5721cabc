title: Tapered membrane (NAFEMS FV32)
problem: plane_stress
geometry: {polygon: [[0, -2.5], [10, -0.5], [10, 0.5], [0, 2.5]]}
material: {E: 200e9, nu: 0.3, density: 8000, thickness: 0.05}
boundaries: [{edge: 4, ibc: fixed, name: root}]
modes: 6
accuracy: {tolerance: 1e-6}
