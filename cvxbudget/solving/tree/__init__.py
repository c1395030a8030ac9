"""The branch and bound of `auto`, which works on thousands of nodes at a time."""
