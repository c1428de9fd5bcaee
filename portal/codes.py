"""The rule by which two spellings name the same class, group, zone or component."""

import re
from functools import lru_cache

_CLASS_PREFIX = re.compile(r"^(?:s\.?\s?c\.?|service\s+class(?:ification)?)[\s_-]*(?:no\.?|#)?\s*(?=\d)")
_WHOLE_NUMBER = re.compile(r"^0*(\d+)(?:\.0+)?$")
_SEPARATORS = r"[\s_.\u2010-\u2015-]+"
_BETWEEN_DIGITS = re.compile(rf"(?<=\d){_SEPARATORS}(?=\d)")


def bare_class(code: str) -> str:
    """A service class's code without the "SC" or "Service Classification No." that was typed before it."""
    code = code.strip()
    prefix = _CLASS_PREFIX.match(code.lower())
    return code[prefix.end() :] if prefix else code


@lru_cache(maxsize=65536)
def code_key(code: str) -> str:
    """A form for comparing only: `SC 1`, `sc1` and `1.0` share one, while `7-1` and `71` do not."""
    text = _CLASS_PREFIX.sub("", code.strip().casefold())
    text = _WHOLE_NUMBER.sub(r"\1", text)
    return "-".join(re.sub(_SEPARATORS, "", part) for part in _BETWEEN_DIGITS.split(text))
