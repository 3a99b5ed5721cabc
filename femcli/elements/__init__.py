"""Reference cells, quadrature rules and Lagrange bases."""
