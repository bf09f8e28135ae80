"""The algorithms on surpluses and a deficit, which the oracle and the maximizer share."""
