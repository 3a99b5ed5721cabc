"""What the mathematics says of u near a point where it may not be smooth. Begin with `corner.py`."""
