"""Reading a mesh: each format gives a `Listing`, and `imported.py` makes a sound `Body` of that."""
