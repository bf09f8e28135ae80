"""From data to evidence."""
