"""How far a fit's parameters can be trusted."""
