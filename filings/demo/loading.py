"""Loads the sample utilities once."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from filings.demo.access import create_people, grant_access, sign_in_lines
from filings.demo.office import Office
from filings.demo.utilities import SAMPLES
from portal import clock
from portal.utilities.models import Utility


def prepare_demo() -> list[str]:
    """Load the sample utilities if they are not there, and return the sign-in lines to print.

    A load that is cut short leaves no row behind, so the next start begins afresh.
    """
    with transaction.atomic():
        if not Utility.objects.filter(slug__in=SAMPLES).exists():
            load_samples()
            # Every job has been run here, so no worker needs to be woken for it.
            connection.run_on_commit.clear()
            # The file is written before the commit, so that no crash leaves a demo that nobody can enter.
            grant_access()
        elif sign_in_lines() is None:
            grant_access()
    return sign_in_lines() or []


@contextmanager
def _only_warnings_logged() -> Iterator[None]:
    """Log only warnings and errors, since a year of jobs would bury the four lines of progress."""
    before = logging.root.manager.disable
    logging.disable(logging.INFO)
    try:
        yield
    finally:
        logging.disable(before)


@_only_warnings_logged()
def load_samples() -> None:
    today, visitors = clock.today(), create_people()
    for number, sample in enumerate(SAMPLES.values(), 1):
        print(f"Making a year of history, {number} of {len(SAMPLES)}: {sample.name}", file=sys.stderr, flush=True)
        Office(sample, create_people(sample.slug)).live_through(sample.steps(today), visitors)
