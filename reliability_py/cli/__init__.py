"""The `reliability-py` command: a thin layer over the functions."""

from .run import main

__all__ = ["main"]
