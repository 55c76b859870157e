"""The options that settle an ambiguous file."""

from dataclasses import dataclass

from vline_verify._base.errors import InputError
from vline_verify._files.messages import quoted

_NAMED_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """One field per command-line option. None means detect; a skip of 0 means "it is data"."""

    variable: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    skip_rows: int | None = None
    skip_columns: int | None = None
    skip_footer: int | None = None
    missing: bool = False  # --nan-is-missing: empty cells and NaN are returned as NaN
    skip_empty: bool | None = None  # --skip-empty/--keep-empty: wholly empty rows and edge columns of a table

    def __post_init__(self) -> None:
        character = self.delimiter_character
        if character is not None and (len(character) != 1 or character.isalnum() or character in '.+-"\r\n'):
            raise InputError(
                "--delimiter must be comma, semicolon, tab, space or one character that is no part of a "
                f"number, not {quoted(character)}"
            )
        if self.decimal is not None and self.decimal not in ("point", "comma"):
            raise InputError(f"--decimal must be point or comma, not {quoted(self.decimal)}")
        for option, count in self.skips.items():
            if count is not None and count < 0:
                raise InputError(f"{option} must be 0 or more, not {count}")

    @property
    def delimiter_character(self) -> str | None:
        return _NAMED_DELIMITERS.get(self.delimiter or "", self.delimiter)

    @property
    def skips(self) -> dict[str, int | None]:
        return {
            "--skip-rows": self.skip_rows,
            "--skip-columns": self.skip_columns,
            "--skip-footer": self.skip_footer,
        }
