"""From a file to ids and evidence.

`source` gives bytes; `text` and `binary` make a `Table` of them, in which `layout` finds the
header; `columns` chooses what to read, and `evidence` reads it, by the rules of `cells`.
"""
