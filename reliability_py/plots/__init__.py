"""Figures. Each takes `ax=`, returns the Axes, and leaves global style alone."""
