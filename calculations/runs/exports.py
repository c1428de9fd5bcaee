"""A run as files that stand without the portal."""

from calculations.definitions import DefinedMechanism, definition_case_files
from calculations.reading.folders import case_files
from calculations.runs.evaluation import replay
from calculations.runs.frozen import case_of
from calculations.runs.models import Run
from calculations.workpaper import build_workpaper


def file_stem(run: Run) -> str:
    return f"{run.utility.file_prefix}{run.mechanism}-{run.period}-run-{run.pk}"


def case_folder(run: Run) -> dict[str, bytes]:
    """A run from before revisions were recorded keeps its folder to the byte. Naming none means revision 1."""
    if isinstance(mechanism := run.declaration, DefinedMechanism):
        return definition_case_files(mechanism, case_of(run))
    return case_files(mechanism, case_of(run), with_revision="revision" in run.frozen)


def workpaper(run: Run) -> bytes:
    title = f"{run.utility.name}: {run}"
    return build_workpaper(run.declaration, replay(run), title=title, sample=run.utility.is_sample)
