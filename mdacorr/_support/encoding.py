"""Text for consoles that lack Greek letters and mathematical signs, as Windows' often do."""

import codecs
import sys
import unicodedata

#: The name of an error handler that spells out what an encoding lacks.
SPELL_OUT = "mdacorr-spell-out"
_SIGNS = {"≤": "<=", "≥": ">=", "→": "->", "−": "-", "–": "-", "×": "x", "±": "+/-", "√": "sqrt"}


def _spelled(character: str) -> str:
    words = unicodedata.name(character, "").split()
    if words[:1] == ["GREEK"]:
        return words[-1].lower() if "SMALL" in words else words[-1].title()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SIGNS.get(character, plain or "?")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def printable(text: str) -> str:
    """The text as standard output can show it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)
