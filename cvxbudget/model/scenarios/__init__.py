"""The model under uncertainty: a block for each scenario, tied by one priority list."""
