"""The errors and warnings that users meet."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names it and says why."""


class PrecisionError(ArithmeticError):
    """An oracle cannot deliver the digits asked for."""


class UniquenessWarning(UserWarning):
    """μR exceeds 3/2, so Theorem 3.2 does not guarantee a unique reconstruction."""
