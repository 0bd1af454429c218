"""Trend tests, the ranking of models, and tests of fit."""
