"""Files that describe an experiment: a `matrix` of measurements, its sample `sheet`, a `graph`.

They come in every format that a table of evidence does. What is private to them is in `held`.
"""
