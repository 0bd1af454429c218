"""One-step-ahead forecasts, their scores, and the combined forecast that learns from them."""
