"""Finds a programmer's way of writing in text that is meant for a clerk."""

import re
from html.parser import HTMLParser

from calculations import mechanisms

_WITH_CAPITALS = {"ESCost", "LBMP", "MPA", "MPC", "NTAC", "NYISO", "NYPA", "OASC", "OATT", "PPAC", "RDM", "RNY", "UCAP"}
_MANGLED = {form for word in _WITH_CAPITALS for form in (word.lower(), word.capitalize(), word.upper())}
_MANGLED |= {name for name in mechanisms.names() if "-" in name} | {"Kwh", "kwh", "Kw"}
_FAULTS = {
    "a name from the code": r"\b[A-Za-z][A-Za-z0-9]*(?:_+[a-z0-9]+)+\b|\b[a-z]+\[[^\]]+\]",
    "dollars": r"\d \$(?![/\d])|\$-\d|\$\d{4}|\$\d{1,3}(?:,\d{3})+\.(?:\d|\d{3,})(?!\d)",
    "a plural of one": r"(?<![\d.,–-])(?<!to )\b1 (?:business )?(?:day|month|hour|row|rate|value|statement|file)s\b",
    "capitals": rf"(?<![\w-])(?:{'|'.join(sorted(_MANGLED - _WITH_CAPITALS))})(?![\w-])",
    "a shell command": r"\bpython3? \S|\b(?:run|manage)\.py\b|(?<!\S)--[a-z]{3}",
}
# A file's name, a path and an address are the user's own, or must be typed as they stand.
_AS_GIVEN = re.compile(r"\S+\.(?:csv|xlsx|pdf|zip|toml|json|txt|ics)\b|\S*(?:://|@)\S+|(?<!\S)/\S+")
_INLINE = {"a", "abbr", "b", "em", "i", "small", "span", "strong"}
_UNREAD = {"script", "style", "textarea"}


def slips_in(text):
    """Each fault as its kind and the words around it."""
    text = _AS_GIVEN.sub("…", text)
    return [
        (kind, " ".join(text[max(found.start() - 40, 0) : found.end() + 30].split()))
        for kind, pattern in _FAULTS.items()
        for found in re.finditer(pattern, text)
    ]


def slips_in_emails(emails):
    """The faults in the subjects and bodies of these emails, of which there must be some."""
    assert emails
    return [slip for email in emails for slip in slips_in(f"{email.subject}\n{email.body}")]


def text_of(page):
    """What a person reads or hears of a page. What is marked `translate="no"` is there to be typed as it stands."""
    reader = _Reader()
    reader.feed(page)
    return re.sub(r"\s+", " ", "".join(reader.parts))


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.parts, self._skipping = [], []

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in self._skipping[:1] or (not self._skipping and (tag in _UNREAD or given.get("translate") == "no")):
            self._skipping.append(tag)
        if not self._skipping:
            self.parts += [] if tag in _INLINE else [" | "]
            self.parts += [f" | {given[name]} | " for name in ("aria-label", "alt", "title") if given.get(name)]

    def handle_endtag(self, tag):
        if tag in self._skipping[:1]:
            self._skipping.pop()
        elif tag not in _INLINE:
            self.parts.append(" | ")

    def handle_data(self, data):
        if not self._skipping:
            self.parts.append(data)
