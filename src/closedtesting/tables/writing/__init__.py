"""Writing tables: the user's own with the results beside it, or a new one."""
