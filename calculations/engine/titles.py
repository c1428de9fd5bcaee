"""Puts titles in place of the names that files and formulas use, in a sentence that a person is about to read.

Runs keep their steps, warnings and refusals with those names, and programs read them so. Only what is shown changes.
"""

import re
from functools import lru_cache

from calculations.engine.catalog import Catalog
from calculations.engine.datasets import Dataset, column_in_words
from calculations.engine.months import Month

# What a person typed or named is left alone: a quoted value, a file's name, an address.
_AS_GIVEN = r"(?<!\w)'[^'\n]*'(?!\w)|[^\s(“]+\.[A-Za-z]{2,4}\b|\S*[/@]\S*_\S*"
_NAME = r"(?P<called>\b[Pp]arameter )?(?<![\w-])(?P<name>[a-z][\w-]*)(?:\[(?P<key>[^\]]*)\])?"
_WORD = re.compile(f"{_AS_GIVEN}|{_NAME}")
_MONTH = re.compile(r"(?<![\w-])\d{4}-(?:0[1-9]|1[0-2])(?![\w-])")
_SENTENCE_BEGINS = re.compile(r"(?:^|[.:] |\n)$")


class Titles:
    """The titles of all that a catalog's mechanisms declare."""

    def __init__(self, catalog: Catalog) -> None:
        self._datasets = catalog.datasets()
        parameters = catalog.parameters()
        figures = [figure for mechanism in catalog.every() for figure in mechanism.figures]
        columns = [column for dataset in self._datasets.values() for column in dataset.columns]
        # Two parameters may share a name, where one has keys and the other has none.
        self._parameters = {each.name: each.title for each in sorted(parameters, key=lambda each: not each.key)}
        self._keyed = self._parameters | {each.name: each.title for each in parameters if each.key}
        self._mechanisms = {each.name: each.title for each in catalog.every() if "-" in each.name}
        self._figures = {figure.name: figure.title for figure in figures}
        self._columns = {
            *(name for column in columns for name in (column.name, *column.choices)),
            *(name for parameter in parameters for name in (parameter.key, *parameter.form.choices)),
            *(account.name for mechanism in catalog.every() for account in mechanism.accounts),
        }
        inputs = (f"{each.name} {column.name}" for each in self._datasets.values() for column in each.columns)
        named = "|".join(re.escape(name) for name in inputs)
        self._input = re.compile(rf"(?<![\w-])({named})(?![\w-])( \([^()]*\))?")

    def dataset(self, name: str) -> str:
        return self._datasets[name].title if name in self._datasets else _untitled(name)

    def parameter(self, label: str) -> str:
        """The title for a parameter's name, or for a label with a key, such as `loss_factor[primary]`."""
        name, _, rest = label.partition("[")
        if rest:
            return f"{self._keyed.get(name) or _untitled(name)}: {column_in_words(rest.replace(']', '', 1))}"
        name, space, rest = label.partition(" ")
        return (self._parameters.get(name) or _untitled(name)) + space + rest

    def plain(self, text: str) -> str:
        """The text with each name replaced by its title. A word that nothing declares is left as it is."""
        text = _WORD.sub(self._titled, self._input.sub(self._titled_input, text))
        return re.sub(r"(“([^“”]+)”(?: for [^()]+?)?) \(\2\)", r"\1", text)  # a title that was given beside its name

    def _titled_input(self, found: re.Match[str]) -> str:
        name, column = found[1].split(" ")
        scope = _MONTH.sub(lambda month: Month.parse(month[0]).label, found[2] or "")
        return _input_title(self._datasets[name], column) + scope

    def _titled(self, found: re.Match[str]) -> str:
        name, key, called = found["name"], found["key"], found["called"] or ""
        if not name:
            return found[0]
        keyed, after = f" for {self.plain(key)}" if key else "", found.string[found.end() :]
        if name in self._parameters and (called or key):
            title = (self._keyed if key else self._parameters)[name]
            return f"{called}“{title}”" + (f" for {column_in_words(key)}" if key else "")
        if name in self._figures and key:
            return f"“{self._figures[name]}”{keyed}"
        if name in self._mechanisms:
            return self._mechanisms[name]
        if name.isalpha() and column_in_words(name) != name:
            return called + column_in_words(name) + keyed
        # A name of one word, such as `prices`, is also English, unless it begins a sentence with no capital.
        if "_" not in name and not (after and _SENTENCE_BEGINS.search(found.string[: found.start()])):
            return found[0]
        if name in self._datasets and ("_" in name or after.startswith((":", " has "))):
            title = self.dataset(name)
            return called + (title if after.startswith((":", ",")) or not after else f"“{title}”") + keyed
        if name in self._parameters and name not in self._columns and ("_" in name or not found.start()):
            return f"“{self._parameters[name]}”"
        if "_" in name and name in self._columns:
            return called + column_in_words(name) + keyed
        return f"“{self._figures[name]}”" if "_" in name and name in self._figures else found[0]


titles_of = lru_cache(maxsize=64)(Titles)


def _input_title(dataset: Dataset, column: str) -> str:
    alone = dataset.column(column).numeric and sum(each.numeric for each in dataset.columns) == 1
    return dataset.title if alone else f"{dataset.title}: {column_in_words(column)}"


def _untitled(name: str) -> str:
    """A title made from a name that is no longer declared. A clause's own names lose the clause's prefix."""
    words = column_in_words(name.rpartition("__")[2])
    return words[:1].upper() + words[1:]
