"""Reading failures from the files people have.

Each format's module turns a file into `Table`s. `meaning` decides what the columns hold, and `measured`
(numbers) or `dated` (calendar dates) makes the record.
"""

from .read import read_failures

__all__ = ["read_failures"]
