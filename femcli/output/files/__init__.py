"""VTK, JSON and CSV, and how files are written safely."""
