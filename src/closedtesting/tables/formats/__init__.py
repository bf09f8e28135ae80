"""From a file to a `Table`: a header, and rows of cells that mean nothing yet.

`source` gives the bytes, and `by_content` hands them to `text`, `excel`, `parquet` or `npy`. The
first two are a `grid`, in which `layout` has to find the header.
"""
