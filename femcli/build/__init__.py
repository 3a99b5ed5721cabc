"""From a `Case` to the values that the numerical packages take, with every check that needs no solution."""
