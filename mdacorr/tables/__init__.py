"""Tables of numbers, as simulation tools and spreadsheets save them."""

from .reader import Table, read_table
from .text import open_text

__all__ = ["Table", "open_text", "read_table"]
