"""`serve`: a local page for trying what-ifs in a meeting."""
