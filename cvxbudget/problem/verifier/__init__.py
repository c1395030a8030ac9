"""The exact check of a plan. It shares no code with the model."""
