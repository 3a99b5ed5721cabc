"""From a model and a mesh to the equations K u = F. Begin with `forms.py`, which has the integrals as on paper."""
