import logging
from collections.abc import Iterable

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.template.loader import render_to_string

from calculations.engine.titles import titles_of
from calculations.tariffs.catalog import catalog_of
from filings.reminders.matters import Matter
from filings.reminders.models import Reminder
from portal.audit.digests import digest_of
from portal.operations.outcomes import note_fault, note_success, reminders_to
from portal.utilities.models import User, Utility

logger = logging.getLogger(__name__)


def tell(*, utility: Utility, matters: Iterable[Matter]) -> None:
    """Email each matter to those who have not yet been told of it.

    An email that the mail server does not take stays owed, and goes with a later round.
    """
    for matter in matters:
        told = set(Reminder.objects.filter(utility=utility, matter=matter.key).values_list("person", flat=True))
        for person in matter.people:
            if person.pk in told or not person.email:
                continue
            try:
                _email(utility, matter, person).send()
            except (OSError, ValueError) as fault:
                logger.warning("A reminder could not be emailed: %s", fault)
                note_fault(reminders_to(utility, person), f"A reminder to {person} could not be emailed. {fault}")
            else:
                note_success(reminders_to(utility, person))
                Reminder.objects.get_or_create(utility=utility, matter=matter.key, person=person)


def _email(utility: Utility, matter: Matter, person: User) -> EmailMessage:
    subject = f"[Rateleaf{' sample' * utility.is_sample}] {matter.subject} - {utility}"
    text = titles_of(catalog_of(utility)).plain(matter.text)
    context = {"text": text, "utility": utility, "link": settings.BASE_URL + matter.path}
    # If a worker dies between sending and recording, the same Message-ID lets a mailbox drop the second copy.
    identity = digest_of([settings.BASE_URL, utility.pk, matter.key, person.pk])[:32]
    return EmailMessage(
        " ".join(subject.split()),
        render_to_string("reminders/email.txt", context),
        to=[person.email],
        headers={"Message-ID": f"<{identity}@rateleaf>", "Auto-Submitted": "auto-generated"},
        connection=get_connection(settings.REMINDER_EMAIL_BACKEND),
    )
