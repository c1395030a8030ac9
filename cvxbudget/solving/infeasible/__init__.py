"""Why there is no plan, and the least that would give one."""
