"""One HTML page from a record: `analysis` computes, `conclusion` words it, and `page` lays it out.

The function `report` takes this package's name in `reliability_py`. Python binds a subpackage only when
it first loads it, so that holds as long as `reliability_py` imports it at once; import the modules here
with `from`.
"""

from .page import report

__all__ = ["report"]
