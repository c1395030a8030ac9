"""What the command line, the Python functions and the what-if page share."""
