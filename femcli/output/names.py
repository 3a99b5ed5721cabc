"""What fields and their components are called."""

# By the number of components: those of a vector, principal values, and those of a tensor.
COMPONENTS = {2: ("x", "y"), 3: ("1", "2", "3"), 4: ("xx", "yy", "zz", "xy")}


def in_words(field: str) -> str:
    return field.replace("von_mises", "von Mises stress").replace("_", " ").replace(".", " ")
