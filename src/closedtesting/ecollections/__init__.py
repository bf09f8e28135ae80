"""E-collections: an e-value for every intersection of hypotheses, one family per file."""
