"""File names that are safe to show, to save on any system and to put in a header."""

import re
import unicodedata

LONGEST = 200


def plain_name(name: str) -> str:
    visible = "".join(letter for letter in name if unicodedata.category(letter)[0] != "C")
    plain = re.sub(r'[<>:"|?*]', "_", re.split(r"[/\\]", visible)[-1]).strip(" .") or "file"
    return plain if len(plain) <= LONGEST else f"{plain[: LONGEST - 21]}~{plain[-20:]}"
