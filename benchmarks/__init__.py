"""Speed and memory, beside other ways to solve the same problems."""
