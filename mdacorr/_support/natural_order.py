"""The order in which people count files: frame2 comes before frame10."""

import re


def natural_key(name: str) -> list[str | int]:
    """Split a name into text and numbers, which alternate, so that any two keys compare."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name))]
