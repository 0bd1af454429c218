"""What four papers add to the true maxima: other estimators, existence conditions and exact results."""
