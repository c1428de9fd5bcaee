from datetime import date, datetime

import pytest

from portal import clock
from portal.administration.services import create_utility
from portal.jobs import run_pending
from portal.operations import outcomes
from portal.operations.configuration import BackupPlan, save_configuration
from portal.upkeep.backups.schedule import try_restoring
from portal.upkeep.backups.writing import write_backup
from portal.upkeep.jobs import back_up_when_due
from portal.upkeep.status import has_log_reset_fault, standings, troubles
from portal.utilities.models import User, Utility


@pytest.fixture
def owner(transactional_db):
    return User.objects.create_superuser("owner", "owner@example.org")


def test_backups_are_daily_made_up_when_missed_and_pruned_only_after_a_good_one(owner, tmp_path):
    (folder := tmp_path / "drive").mkdir()
    (foreign := folder / "rateleaf-abcdef-20200101T000000Z.zip").touch()
    save_configuration(actor=owner, chosen=BackupPlan(str(folder), hour=2, keep_days=3, trial_days=0))

    def kept_after_a_round(day, hour):
        with clock.set_to(datetime(2026, 1, day, hour, tzinfo=clock.NEW_YORK)):
            back_up_when_due()
            run_pending()
            return sorted(int(path.name[22:24]) for path in folder.glob("*.zip") if path != foreign)

    rounds = [(1, 9), (1, 15), (2, 1), (2, 2), (4, 11)]
    assert [kept_after_a_round(*each) for each in rounds] == [[1], [1], [1], [1, 2], [2, 4]]
    with clock.set_to(date(2026, 1, 8)):
        assert ["None has been made for 3 days" in part.text for part in troubles()] == [True]

    folder.rename(tmp_path / "unplugged")
    kept_after_a_round(9, 9)
    assert ["Is its drive connected?" in part.text for part in troubles()] == [True]
    (tmp_path / "unplugged").rename(folder)
    assert kept_after_a_round(9, 9) == [2, 4]
    outcomes.note_fault(outcomes.TRIAL_RESTORE, "It differs.")
    assert kept_after_a_round(9, 11) == [2, 4, 9] and foreign.exists()


def test_a_trial_restore_finds_what_verify_finds_and_leaves_the_installation_alone(
    owner, tmp_path, settings, monkeypatch
):
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "portal.settings")
    create_utility(actor=owner, slug="riverton", name="Riverton")
    Utility.objects.update(officer_name="Someone Else")
    write_backup(tmp_path / "backup.zip")
    try_restoring(tmp_path / "backup.zip")
    assert "the issuing officer is “Someone Else”" in outcomes.outcome_of(outcomes.TRIAL_RESTORE).fault
    assert not any((settings.DATA_DIR / "trial-restore").iterdir()) and Utility.objects.count() == 1


def test_a_new_installation_is_warned_of_what_it_lacks(db):
    tones = {part.title: part.tone for part in standings()}
    assert (tones["Workers"], tones["Mail"], tones["Backups"]) == ("bad", "warn", "warn")
    versions = [(3, 40, 1), (3, 44, 6), (3, 45, 0), (3, 50, 7), (3, 51, 2), (3, 51, 3)]
    assert list(map(has_log_reset_fault, versions)) == [True, False, True, False, True, False]
