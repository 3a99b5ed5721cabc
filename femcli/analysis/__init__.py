"""From a case to a solution: the static solve, and the adaptive loop over it."""
