"""Words of the trade, explained where they first appear."""

import re

_TERMS = {
    r"\bQ\b(?!, the share)": "Q is the share of the {}s that are formed",
    r"\bcores?\b": "a core is the range of values that surely belongs to one state",
    r"(folded|bound) stays?\b": "a stay is the time from reaching a state to last leaving it",
    r"\bpaths?\b": "a path is the way from one state to the other",
}


def explained(paragraphs: list[str], noun: str) -> list[str]:
    """``noun`` is what a feature is called."""
    left, found = dict(_TERMS), []
    for text in paragraphs:
        new = [left.pop(term).format(noun) for term in list(left) if re.search(term, text)]
        found.append(f"{text} (Here {'; '.join(new)}.)" if new else text)
    return found
