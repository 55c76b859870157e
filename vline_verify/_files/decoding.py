"""Turn the bytes of a text file into text with plain line ends."""

import codecs
import re

from vline_verify._base.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_SAMPLE_BYTES = 4096


def decoded(content: bytes) -> str:
    encoding = _wide_encoding(content[:_SAMPLE_BYTES])
    try:
        text = content.removeprefix(codecs.BOM_UTF8).decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the {encoding} text is damaged or cut short at byte {error.start}") from error
        # Numbers are the same in every legacy code page; only titles can come out wrong.
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Marks occur inside files that were joined; Ctrl-Z ends a DOS file.
    return re.sub(r"\r\r?\n|\r", "\n", text.replace("\ufeff", "").removesuffix("\x1a"))


def _wide_encoding(sample: bytes) -> str | None:
    for encoding in _WIDE_ENCODINGS:
        if sample.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" in sample:
        for encoding in _WIDE_ENCODINGS:
            text = sample.decode(encoding, errors="replace")
            # Raw 16-bit counts can pass for characters too, but they have no lines and few digits.
            plain = r"[\t\n\r -~]" if re.search(r"[\n\r]", text) else r"[-\t ,.;0-9]"
            if 2 * len(re.findall(plain, text)) > len(text):
                return encoding
    return None
