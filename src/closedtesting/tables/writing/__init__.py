"""The user's own table with the results beside it, and the figure."""
