"""Small tables with known answers."""

IDS = [f"g{number}" for number in range(1, 8)]
EVALUES = [14, 400, 0.25, 45.5, 130, 2.5, 30]
E_REJECTED = ["g2", "g5", "g4", "g7", "g1"]
PVALUES = [0.6, 1e-05, 0.012, 0.002, 0.9, 0.0004]
P_REJECTED = ["g2", "g6", "g4", "g3"]


def table(header, row, values=EVALUES):
    """A header, then `row` filled in with each id and value."""
    rows = [row.format(id=name, value=value) for name, value in zip(IDS, values, strict=False)]
    return "".join(line + "\n" for line in [header, *rows] if line)


E_TABLE = table("id,evalue", "{id},{value}")
P_TABLE = table("id,pvalue", "{id},{value}", PVALUES)
