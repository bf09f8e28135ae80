"""The solver: `Closure`, and one file for each route."""
