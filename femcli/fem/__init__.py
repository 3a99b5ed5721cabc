"""From a model and a mesh to the equations K u = F and their constraints."""
