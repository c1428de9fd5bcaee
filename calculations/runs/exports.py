"""A run as files that stand without the portal."""

import io
import zipfile
from collections.abc import Mapping

from calculations.reading.folders import case_files
from calculations.runs.evaluation import replay
from calculations.runs.frozen import case_of
from calculations.runs.models import Run
from calculations.workpaper import build_workpaper


def file_stem(run: Run) -> str:
    return f"{'sample-' if run.utility.is_sample else ''}{run.mechanism}-{run.period}-run-{run.pk}"


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The same files always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def case_folder(run: Run) -> dict[str, bytes]:
    return case_files(run.declaration, case_of(run))


def workpaper(run: Run) -> bytes:
    title = f"{run.utility.name}: {run}"
    return build_workpaper(run.declaration, replay(run), title=title, sample=run.utility.is_sample)
