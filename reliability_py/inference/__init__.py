"""What follows from a fit: intervals, tests, comparisons and forecasts. No model is named in here."""
