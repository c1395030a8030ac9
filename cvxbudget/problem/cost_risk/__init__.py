"""Costs that may overrun: their distributions, the section `cost_risk`, and a simulation."""
