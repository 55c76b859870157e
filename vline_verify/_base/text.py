"""Keep users' text as text, wherever it is shown."""

import unicodedata

_HIDDEN = {"Cc", "Cf", "Cs", "Cn"}


def printable(text: str) -> str:
    """Spell out what could steer a terminal, reorder a page or break XML. Line breaks and tabs stay."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in _HIDDEN and character not in "\n\t"
        else character
        for character in text.replace("\r\n", "\n")
    )
