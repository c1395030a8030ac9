"""The LP relaxation: its bound, its duals, and fixing by reduced costs."""
