"""Plain data and exact checks. Knows no file and no solver."""
