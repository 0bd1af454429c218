"""Proof that this package returns R's numbers, in three layers. See docs/r_parity.md."""
