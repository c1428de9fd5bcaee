from datetime import UTC, datetime, timedelta

import pytest
from django.db import transaction

from portal import clock
from portal.audit.models import AuditEntry
from portal.hooks import Hook
from portal.jobs import Job, TryAgain, enqueue, handler, recovery, registry, report_progress, run_pending, services
from portal.jobs.execution import attempt
from portal.jobs.jobs import forget_old_housekeeping
from portal.refusal import Refusal

NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)


def after(seconds):
    return clock.set_to(NOON + timedelta(seconds=seconds))


@pytest.fixture(autouse=True)
def messages(monkeypatch):
    sent = []
    monkeypatch.setattr("portal.jobs.broker.wake_worker", lambda pk: sent.append(pk) or True)
    assert registry.handlers()  # Found first, so that they are not put in the stand-in.
    monkeypatch.setattr(registry, "_handlers", Hook("jobs"))
    registry.handlers.cache_clear()
    with after(0):
        yield sent
    registry.handlers.cache_clear()


@pytest.fixture
def queue(utility, staff):
    def queue(work, **options):
        handler("test.work")(work)
        return enqueue(kind="test.work", utility=utility, actor=staff, title="Work", **options)

    return queue


def raising(error):
    def work(job):
        raise error

    return work


def fresh(job):
    return Job.objects.get(pk=job.pk)


def test_a_message_delivered_twice_runs_the_work_once(queue):
    calls = []
    job = queue(lambda job, month: calls.append((month, attempt(job.pk))), arguments={"month": "2025-02"})
    assert [attempt(job.pk, inline=True), attempt(job.pk, inline=True)] == [True, False]
    assert calls == [("2025-02", False)]
    assert (fresh(job).state, fresh(job).percent) == ("done", 100)


def test_a_worker_hears_only_of_committed_jobs(queue, messages, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        with pytest.raises(Refusal), transaction.atomic():
            queue(print)
            raise Refusal
        job = queue(print)
        assert messages == []
    assert messages == [job.pk] == [row.pk for row in Job.objects.all()]


def test_a_refusal_stops_the_job_at_once(queue):
    job = queue(raising(Refusal("July has no \0costs.")))
    run_pending()
    assert (fresh(job).state, fresh(job).attempts, fresh(job).cause) == ("failed", 1, "July has no costs.")


def test_a_fault_is_tried_again_after_longer_waits_and_then_stops(queue):
    job = queue(raising(TryAgain("No answer.")))
    runs = []
    for second in (0, 4, 5, 34, 35, 9999):
        with after(second):
            runs.append(run_pending())
    assert runs == [1, 0, 1, 0, 1, 0]
    assert (fresh(job).state, fresh(job).cause) == ("failed", "No answer.")


def test_a_crash_is_recorded_without_its_password_and_reaches_an_inline_caller(queue):
    job = queue(raising(ValueError("cannot reach redis://app:hunter2@127.0.0.1/0")))
    with pytest.raises(ValueError):
        run_pending()
    assert (fresh(job).state, fresh(job).cause) == ("queued", "ValueError: cannot reach redis://[hidden]@127.0.0.1/0")


def test_work_of_an_unknown_kind_stops(utility):
    job = enqueue(kind="from.the_future", utility=utility, actor=None, title="Work")
    run_pending()
    assert fresh(job).has_failed and "from.the_future" in fresh(job).cause


def test_an_attempt_that_lost_its_lease_cannot_record_an_outcome(queue):
    def slow(job):
        with after(29):
            recovery.take_up_abandoned()
        assert fresh(job).state == "running"
        with after(31):
            recovery.take_up_abandoned()
        report_progress(job, 90, "late")

    job = queue(slow)
    attempt(job.pk, inline=True)
    assert (fresh(job).state, fresh(job).percent) == ("queued", 0)


def test_work_that_kills_every_worker_is_given_up(queue):
    job = queue(print)
    Job.objects.update(state="running", attempts=3, leased_until=NOON)
    with after(1):
        recovery.take_up_abandoned()
    assert (fresh(job).state, fresh(job).cause) == ("failed", "The worker stopped before it finished.")


def test_delayed_and_unclaimed_jobs_are_announced(queue, messages):
    job = queue(print, delay=timedelta(seconds=10))
    counts = []
    for second in (9, 10, 11, 41):
        with after(second):
            recovery.send_unclaimed()
        counts.append(messages.count(job.pk))
    assert counts == [0, 1, 1, 2]


def test_periodic_work_runs_once_an_interval_and_never_piles_up(db):
    turns = []
    registry.periodic(every=timedelta(seconds=60))(lambda: turns.append(clock.now()))
    for second in (0, 0, 59, 60, 61):
        with after(second):
            recovery.queue_periodic()
            run_pending()
    assert turns == [NOON, NOON + timedelta(seconds=60)]
    for second in (200, 300):
        with after(second):
            recovery.queue_periodic()
    assert Job.objects.filter(state="queued").count() == 1


def test_housekeeping_forgets_no_utilitys_work(queue):
    kept = queue(lambda job: None)
    enqueue(kind="test.work", utility=None, actor=None, title="Periodic")
    run_pending()
    with after(8 * 86400):
        forget_old_housekeeping()
    assert list(Job.objects.all()) == [kept]


def test_retry_is_recorded_and_works_once(queue, staff, auditor):
    job = queue(raising(Refusal("No.")))
    run_pending()
    with pytest.raises(Refusal, match="role"):
        services.retry(job=fresh(job), actor=auditor)
    services.retry(job=fresh(job), actor=staff)
    with pytest.raises(Refusal, match="already"):
        services.retry(job=fresh(job), actor=staff)
    assert (fresh(job).state, fresh(job).attempts) == ("queued", 0)
    assert AuditEntry.objects.get(action="job.retried").details == {"cause": "No."}
