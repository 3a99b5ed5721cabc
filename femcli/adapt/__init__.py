"""The search for a tolerance, round any procedure. Begin with `search.py`; every choice is in `constants.py`."""
