"""Saving a scenario, working it out, and removing it."""

from collections.abc import Mapping

from django.db import transaction

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.tables import BulkTable, Table
from calculations.reading import Source, read_dataset
from calculations.tariffs.sheets import without_questions
from filings.outlook.family import Family, families
from filings.outlook.inputs import Choice, inputs_of
from filings.outlook.models import SUPPOSED, ForecastFile, Scenario, months_from
from filings.outlook.projection import Projection
from filings.outlook.tariff_values import Supposed, check_supposed, supposed_in_words, supposed_rows, variables_of
from filings.outlook.workings import Workings
from portal import clock
from portal.audit.services import record
from portal.files.services import store
from portal.jobs import Job, enqueue, report_progress
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

PROJECT = "outlook.project"


def coming_months() -> tuple[Month, ...]:
    return months_from(Month.of(clock.today()) + 1)


def family_of(utility: Utility, mechanism: str, first: Month) -> Family:
    if (family := families(utility, first).get(mechanism)) is None:
        raise Refusal("That mechanism is not in use here, or has no outlook of its own. Choose another.")
    return family


def read_forecast(dataset: Dataset, source: Source) -> Table | BulkTable:
    with without_questions(dataset):
        return read_dataset(dataset, [source]).table


def start_scenario(
    *,
    utility: Utility,
    actor: User,
    mechanism: str,
    name: str,
    choices: Mapping[str, Choice] | None = None,
    files: Mapping[str, Source] | None = None,
    files_optional: bool = False,
    supposed: Supposed | None = None,
) -> Scenario:
    """Save a scenario of the twelve months after this one. `choices` and `files` go by dataset, and have defaults."""
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    months, choices, files = coming_months(), choices or {}, files or {}
    family = family_of(utility, mechanism, months[0])
    inputs = inputs_of(utility, family, months)
    if unknown := {*choices, *files} - inputs.keys():
        raise Refusal(f"The {family.head.title} has no forecast of {', '.join(sorted(unknown))}.")
    for dataset, choice in choices.items():
        if choice.basis not in inputs[dataset].bases or choice.changes.keys() - inputs[dataset].changes.keys():
            raise Refusal(f"{inputs[dataset].dataset.title} cannot be forecast in that way.")
    stored_choices = {dataset: choice._asdict() for dataset, choice in choices.items()}
    if supposed and supposed.values:
        check_supposed(supposed, variables_of(utility, family, months), months)
        stored_choices[SUPPOSED] = supposed._asdict()
    with transaction.atomic():
        lock_utility(utility)
        scenario = Scenario.objects.create(
            utility=utility,
            name=name,
            mechanism=mechanism,
            title=family.head.title,
            first_month=str(months[0]),
            choices=stored_choices,
            files_optional=files_optional,
            made_by=actor,
            job=enqueue(kind=PROJECT, utility=utility, actor=actor, title=f"Working out the scenario “{name}”"),
        )
        for dataset, source in files.items():
            stored = store(name=source.name, content=source.content)
            ForecastFile.objects.create(scenario=scenario, dataset=dataset, file=stored)
        summary = f"Saved the scenario “{name}” of the {scenario.title}"
        record(utility=utility, actor=actor, action="outlook.saved", subject=scenario, summary=summary)
    return scenario


def work_out(*, job: Job) -> None:
    """Store the report of the job's scenario, unless that has been removed or another attempt has done so."""
    scenario = Scenario.objects.filter(job=job).first()
    if scenario is None or scenario.report:
        return
    utility, months = scenario.utility, scenario.months
    family = family_of(utility, scenario.mechanism, months[0])
    inputs = inputs_of(utility, family, months)
    uploads = {
        each.dataset: read_forecast(inputs[each.dataset].dataset, Source(each.file.name, each.file.read()))
        for each in scenario.files.filter(dataset__in=inputs)
    }
    choices = {dataset: Choice(**choice) for dataset, choice in scenario.choices.items() if dataset != SUPPOSED}
    supposed, variables = Supposed(**scenario.choices.get(SUPPOSED, {})), variables_of(utility, family, months)
    overrides = list(supposed_rows(utility, supposed, variables))
    workings = Workings(utility, family, months, inputs, choices, uploads, overrides)
    projection = Projection(workings, files_optional=scenario.files_optional)
    report = projection.report(lambda percent, text: report_progress(job, percent, text))
    if overrides:
        report.assumed.insert(0, ("Tariff values", supposed_in_words(supposed, variables)))
    with transaction.atomic():
        lock_utility(utility)
        if (current := Scenario.objects.filter(pk=scenario.pk).first()) and not current.report:
            current.report = report.as_json()
            current.save(update_fields=["report"])


@transaction.atomic
def remove_scenario(*, scenario: Scenario, actor: User) -> None:
    lock_utility(scenario.utility)
    require_role(utility=scenario.utility, actor=actor, roles=PREPARERS)
    if not Scenario.objects.filter(pk=scenario.pk).delete()[0]:
        raise Refusal("That scenario has already been removed.")
    summary = f"Removed the scenario “{scenario.name}” of the {scenario.title}"
    record(utility=scenario.utility, actor=actor, action="outlook.removed", subject=scenario, summary=summary)
