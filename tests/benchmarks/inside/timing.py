"""Starts Django, so import it first."""

import cProfile
import json
import os
import time
import uuid
from contextlib import nullcontext

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
django.setup()


def new_office():
    from portal.utilities.models import Membership, Role, User, Utility
    from tests.workflow import Office

    slug = f"bench-{uuid.uuid4().hex[:8]}"
    utility = Utility.objects.create(
        slug=slug,
        name="Benchmark Electric",
        schedule="P.S.C. No. 1 - Electricity",
        officer_name="Sample Officer",
        officer_title="Superintendent",
        officer_address="New York",
        go_live="2000-01-01",
    )
    utility.refresh_from_db()
    people = [User.objects.create(username=f"{slug}-{role}") for role in (Role.STAFF, Role.SUPERVISOR)]
    for user, role in zip(people, (Role.STAFF, Role.SUPERVISOR), strict=True):
        Membership.objects.create(utility=utility, user=user, role=role)
    return Office(utility, *people)


def work_here():
    """Have jobs wait for this process. It is the worker, so no message need wake another."""
    from portal.jobs import broker

    broker.wake_worker = lambda pk: None


def report(work, answer=lambda result: result):
    """Time `work` alone, and print what `answer` makes of its result."""
    path = os.environ.get("BENCH_PROFILE")
    with cProfile.Profile() if path else nullcontext() as profile:
        began = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - began
    if path:
        profile.dump_stats(path)
    print(json.dumps({"seconds": seconds, "answer": answer(result)}))
