"""From files to a version, through the services that the pages and the API share."""

import pytest

from calculations.inputs import confirming, events
from calculations.inputs.models import DatasetVersion, Upload
from calculations.inputs.status import upload_status
from calculations.inputs.uploads import confirm_upload, discard_upload, revise_upload
from calculations.reading import Source
from portal.jobs import Job, run_pending
from portal.refusal import Refusal
from portal.utilities.models import Membership
from tests.calculations.inputs.files import COSTS, SALES, prices

ENERGY = COSTS + "2025-01,Energy,100\n"
FORECAST = SALES + "2025-02,general,900,880\n"


@pytest.fixture
def confirm(staff):
    def save(upload, actor=staff):
        upload.refresh_from_db()
        confirm_upload(upload=upload, actor=actor, revision=upload.revision)
        run_pending()
        return upload_status(upload)

    return save


@pytest.fixture
def revise(staff):
    def change(upload, actor=staff, **revisions):
        revise_upload(upload=upload, actor=actor, **revisions)
        run_pending()
        return upload_status(upload)

    return change


def test_a_months_files_are_recognised_and_saved_together(send, confirm, held):
    upload = send({"gl.csv": ENERGY, "f.csv": FORECAST, "a.csv": prices("WEST", 1, 9), "b.csv": prices("WEST", 2, 8)})
    status = upload_status(upload)
    assert (status["status"], DatasetVersion.objects.count()) == ("ready", 0)
    added = {part["dataset"]: part["preview"]["counts"]["added"] for part in status["datasets"]}
    assert added == {"mpc_costs": 1, "prices": 48, "sales_forecast": 1}
    assert confirm(upload)["status"] == "saved"
    assert held("sales_forecast", "billed_kwh") == [("880",)]
    assert sorted(file.name for file in DatasetVersion.objects.get(dataset="prices").files.all()) == ["a.csv", "b.csv"]


def test_everyone_with_a_hand_in_it_is_an_author(send, revise, confirm, enter, staff, supervisor, make_member):
    answerer = make_member("supervisor", "answerer")
    enter("mpc_costs", COSTS + "2025-01,Fee,5\n")
    upload = send({"gl.csv": ENERGY})
    revise(upload, answerer, modes={"mpc_costs": "add"})
    confirm(upload, supervisor)
    assert set(DatasetVersion.objects.latest("pk").authors.all()) == {staff, answerer, supervisor}


@pytest.mark.parametrize(("mode", "amounts", "total"), [("replace", ["100"], "100"), ("add", ["60", "100"], "160")])
def test_a_second_file_for_a_ledger_month_asks(send, revise, confirm, enter, held, mode, amounts, total):
    enter("mpc_costs", COSTS + "2025-01,Capacity,60\n")
    upload = send({"gl.csv": ENERGY})
    assert upload_status(upload)["status"] == "needs_answers"
    with pytest.raises(Refusal, match="open questions"):
        confirm(upload)
    (month,) = revise(upload, modes={"mpc_costs": mode})["datasets"][0]["preview"]["partitions"]
    assert month["totals"] == [{"column": "amount", "before": "60", "after": total}]
    confirm(upload)
    assert held("mpc_costs", "amount") == [(amount,) for amount in amounts]


def test_the_same_file_twice_asks_nothing_and_changes_nothing(send, confirm, held):
    confirm(send({"gl.csv": ENERGY, "gl (1).csv": ENERGY}))
    assert confirm(send({"gl.csv": ENERGY}))["datasets"][0]["version"] is None
    assert held("mpc_costs", "amount") == [("100",)]


def test_one_bad_file_holds_back_the_rest_until_it_is_mended(send, revise, confirm):
    upload = send({"gl.csv": COSTS + "2025-01,Energy,lots\n2025-01,Fee,some\n", "f.csv": FORECAST})
    status = upload_status(upload)
    (group,) = status["datasets"][0]["problems"]
    assert (status["status"], [problem["row"] for problem in group["problems"]]) == ("refused", [2, 3])
    with pytest.raises(Refusal):
        confirm(upload)
    assert revise(upload, files=[Source("gl.csv", ENERGY.encode())])["status"] == "ready"
    assert [part["version"] for part in confirm(upload)["datasets"]] == [1, 1]


def test_an_unknown_file_is_asked_about_and_can_be_left_out(send, revise):
    upload = send({"gl.csv": ENERGY, "notes.txt": "Ring the supplier\nabout March\n"})
    assert upload_status(upload)["status"] == "needs_answers"
    assert revise(upload, placed={upload.files.get(name="notes.txt").pk: ""})["status"] == "ready"


def test_a_double_click_and_a_repeated_job_save_once(send, staff, held):
    upload = send({"gl.csv": ENERGY})
    for _ in range(2):
        confirm_upload(upload=upload, actor=staff, revision=1)
    assert run_pending() == 1
    Job.objects.update(state=Job.State.QUEUED)
    assert run_pending() == 2
    assert (DatasetVersion.objects.count(), upload_status(upload)["status"]) == (1, "saved")


def test_a_version_that_arrives_after_the_preview_sends_it_back(send, confirm, enter, staff, held):
    upload = send({"gl.csv": ENERGY})
    enter("mpc_costs", COSTS + "2025-01,Energy,99\n")
    status = confirm(upload)
    assert (status["status"], held("mpc_costs", "amount")) == ("needs_answers", [("99",)])
    assert "Nothing was saved" in status["notice"]
    with pytest.raises(Refusal, match="preview has changed"):
        confirm_upload(upload=upload, actor=staff, revision=1)


def test_so_does_one_that_arrives_while_the_rows_are_written(send, confirm, enter, held, monkeypatch):
    upload, stage = send({"f.csv": FORECAST}), confirming.stage

    def stage_and_be_overtaken(*arguments):
        staged = stage(*arguments)
        enter("sales_forecast", SALES + "2025-02,lighting,7,7\n")
        return staged

    with monkeypatch.context() as patch:
        patch.setattr(confirming, "stage", stage_and_be_overtaken)
        assert confirm(upload)["status"] == "ready"
    confirm(upload)
    assert held("sales_forecast", "group") == [("lighting",), ("general",)]


def test_another_months_version_is_no_obstacle(send, confirm, enter):
    upload = send({"gl.csv": ENERGY})
    enter("mpc_costs", COSTS + "2025-02,Energy,99\n")
    assert confirm(upload)["datasets"][0]["version"] == 2


def test_a_fault_in_the_second_dataset_saves_neither(send, confirm, monkeypatch):
    def fail(version):
        if version.dataset == "sales_forecast":
            raise Refusal("There is no room on the disk.")

    monkeypatch.setattr(events.on_new_version, "listeners", [fail])
    status = confirm(send({"gl.csv": ENERGY, "f.csv": FORECAST}))
    assert (status["status"], status["notice"]) == ("stopped", "There is no room on the disk.")
    assert not DatasetVersion.objects.exists()


def test_nothing_is_saved_after_a_discard_or_for_a_removed_member(send, staff, supervisor):
    discarded, orphaned = send({"gl.csv": ENERGY}), send({"f.csv": FORECAST})
    for upload in (discarded, orphaned):
        confirm_upload(upload=upload, actor=staff, revision=1)
    discard_upload(upload=discarded, actor=supervisor)
    Membership.objects.filter(user=staff).delete()
    run_pending()
    assert [upload_status(upload)["status"] for upload in (discarded, orphaned)] == ["discarded", "stopped"]
    assert not DatasetVersion.objects.exists()


def test_an_idempotency_key_gives_the_first_upload_again(send):
    first = send({"gl.csv": ENERGY}, "mpc_costs", key="night-1")
    assert send({"gl.csv": ENERGY}, "mpc_costs", key="night-1") == first
    with pytest.raises(Refusal, match="already been used"):
        send({"gl.csv": ENERGY + "2025-01,Fee,1\n"}, "mpc_costs", key="night-1")
    assert Upload.objects.count() == 1


def test_a_dataset_of_no_enabled_mechanism_is_refused(send):
    with pytest.raises(Refusal, match="no dataset named 'power_costs'"):
        send({"gl.csv": ENERGY}, "power_costs")
