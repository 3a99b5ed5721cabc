"""Making a mesh: on an interval, as a grid, or of graded triangles."""
