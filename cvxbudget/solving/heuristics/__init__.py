"""Good plans, with no claim that they are the best."""
