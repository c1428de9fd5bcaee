"""Which dataset each file of an upload holds: by its columns, by its name, or as a person said of one like it."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from calculations.engine.datasets import Dataset
from calculations.engine.months import MONTH_NAMES
from calculations.inputs.answers import HOLDS, Kept, remembered
from calculations.inputs.catalog import datasets_of
from calculations.inputs.models import SavedAnswers, Upload
from calculations.reading import Source, column_names, recognise
from calculations.reading.progress import Progress
from portal.audit.digests import digest_of
from portal.codes import code_key

_MONTH_WORDS = {name.casefold()[:length] for name in MONTH_NAMES for length in (3, 4, 9)}

# By dataset and question id. None sets a remembered answer aside.
Placings = dict[str, dict[str, Kept | None]]


def place_files(upload: Upload, progress: Progress) -> Placings:
    """Fill in the upload's `placed` and `unplaced`, and give the answers that the placing rests on."""
    datasets, asked, placings = datasets_of(upload.utility), upload.unplaced, Placings()
    doubted = {part.dataset for part in upload.parts.all() if None in holds_in(part.answers).values()}
    upload.unplaced = {}
    for file in upload.files.all():
        key, name = str(file.pk), upload.placed.get(str(file.pk))
        if name == "" or (name and key not in asked and name not in doubted):
            continue
        progress(0, f"Looking at {file.name}…")
        source = Source(file.name, file.read())
        likely = asked[key] if key in asked else _likely_datasets(source, datasets)
        if len(likely) == 1:
            upload.placed[key] = name or likely[0]
            continue
        columns, stem = column_names(source, datasets.values()), _stem(file.name)
        recalled = _recalled(upload, columns, stem, likely, datasets)
        if name and key in asked:
            # Whoever is asked in spite of a remembered answer has chosen to change the answers.
            earlier = remembered(upload.utility, name) if recalled else {}
            placings.setdefault(name, dict.fromkeys(earlier.keys() - holds_in(earlier).keys()))
            placings[name] |= _to_keep(file.name, columns, stem, datasets[name])
        elif recalled and not name and key not in asked:
            upload.placed[key] = recalled[1]["answer"]
            placings.setdefault(upload.placed[key], {})[recalled[0]] = recalled[1]
        else:
            upload.placed.pop(key, None)
            upload.unplaced[key] = likely
    return placings


def holds_in(answers: Mapping[str, Kept | None]) -> dict[str, Kept | None]:
    return {question: kept for question, kept in answers.items() if question.startswith(HOLDS)}


def _likely_datasets(source: Source, datasets: Mapping[str, Dataset]) -> list[str]:
    """The datasets that a file may hold: by its columns, or by its name if that is of one whose columns it has."""
    likely = [dataset.name for dataset in recognise(source, datasets.values())]
    stem = code_key(PurePosixPath(source.name).stem)
    named = [name for name in datasets if stem.startswith(code_key(name))]
    if not likely:
        return named
    fitting = [name for name in named if name in likely or recognise(source, [datasets[name]])]
    return fitting or likely


def _stem(name: str) -> str:
    """What stays of a file's name from month to month."""
    words = re.findall(r"[^\W\d_]+", PurePosixPath(name).stem.casefold())
    return " ".join(word for word in words if word not in _MONTH_WORDS)


def _to_keep(name: str, columns: set[str], stem: str, dataset: Dataset) -> dict[str, Kept]:
    if not columns:
        return {}
    kept = {"question": f"What does a file laid out like {name} hold?", "answer": dataset.name, "label": dataset.title}
    kept |= {"columns": " ".join(sorted(columns)), "name": stem}
    return {HOLDS + digest_of([kept["columns"], stem])[:12]: kept}


def _recalled(
    upload: Upload, columns: set[str], stem: str, likely: list[str], datasets: Mapping[str, Dataset]
) -> tuple[str, Kept] | None:
    """The answer for files with nearly these columns. Columns that could be several things need a like name too."""
    alike = {}
    for answers in SavedAnswers.objects.filter(utility=upload.utility).values_list("answers", flat=True):
        for question, kept in holds_in(answers).items():
            theirs = set(kept["columns"].split()) if kept and "columns" in kept else set()
            nearly = theirs and (theirs <= columns or columns < theirs) and len(theirs ^ columns) <= 2
            if kept and nearly and kept["answer"] in datasets:
                alike[question] = kept
    named = {question: kept for question, kept in alike.items() if kept["name"] == stem}
    found = named or ({} if likely or len(columns) < 3 else alike)
    return next(iter(found.items())) if len({kept["answer"] for kept in found.values()}) == 1 else None
