"""Correcting by hand, edited exports, mended copies and taking back, through the pages."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.inputs.models import DatasetVersion, Upload
from calculations.inputs.selectors import flags_of
from calculations.inputs.status import upload_status
from calculations.inputs.taking_back import take_back
from calculations.inputs.uploads import revise_upload
from calculations.inputs.verification import versions_match_the_record
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests.calculations.inputs.files import COSTS, SALES, prices

DROP, DATA = "/u/riverton/upload/", "/u/riverton/data/"
NOVEMBER, DECEMBER = "2024-11,Energy,900\n", "2024-12,Energy,1000\n2024-12,Fee,5\n"
GROUPS = SALES + "2025-01,general,900,880\n2025-01,lighting,90,88\n"
LINE = ("month", "item", "amount")


@pytest.fixture
def client(mpc, staff, sign_in):
    return sign_in(staff)


def open_grid(client, url):
    """What a browser would send back from the grid."""
    page = client.get(url)
    hidden = dict(re.findall(r'<input type="hidden" name="(size|opened|upload)" value="(.*?)"', page.text))
    return hidden | {field.name: field.value() or "" for field in page.context["form"]}


def drop(client, files, url=DROP):
    return client.post(url, {"files": [SimpleUploadedFile(n, text.encode()) for n, text in files.items()]}, follow=True)


def answer(client, review, choice):
    (question,) = review.context["form"].fields
    assert "Confirm and save" not in review.text
    return client.post(review.request["PATH_INFO"], {question: choice}, follow=True)


def confirm(client, review):
    upload = review.context["upload"]
    assert review.context["status"] == "ready"
    return client.post(f"{DROP}{upload.pk}/confirm/", {"revision": upload.revision}, follow=True)


def test_a_row_whose_month_is_changed_moves(client, enter, held):
    enter("mpc_costs", COSTS + NOVEMBER + DECEMBER)
    url = f"{DATA}mpc_costs/type/?month=2024-12"
    confirm(client, client.post(url, open_grid(client, url) | {"r1-month": "2024-11"}, follow=True))
    assert held("mpc_costs", *LINE) == [
        ("2024-11", "Energy", "900"), ("2024-11", "Fee", "5"), ("2024-12", "Energy", "1000"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("edit", "rows"),
    [
        ({"r0-group": "lighting"}, [("2025-01", "lighting", "880")]),
        ({"r0-month": "2025-02"}, [("2025-02", "general", "880")]),
        ({"r0-billed_kwh": "870"}, [("2025-01", "general", "870")]),
    ],
)
def test_a_row_whose_key_is_changed_moves(client, enter, held, edit, rows):
    enter("sales_forecast", SALES + "2025-01,general,900,880\n")
    url = f"{DATA}sales_forecast/type/?month=2025-01"
    confirm(client, client.post(url, open_grid(client, url) | edit, follow=True))
    assert held("sales_forecast", "month", "group", "billed_kwh") == rows


@pytest.mark.parametrize("emptied", [("full_service_kwh", "billed_kwh"), ("group", "full_service_kwh", "billed_kwh")])
def test_an_emptied_row_goes(client, enter, held, emptied):
    enter("sales_forecast", GROUPS)
    url = f"{DATA}sales_forecast/type/?month=2025-01"
    confirm(client, client.post(url, open_grid(client, url) | {f"r0-{name}": "" for name in emptied}, follow=True))
    assert held("sales_forecast", "group") == [("lighting",)]


def test_a_new_months_line_with_no_amount_is_not_left_out_in_silence(client, enter):
    enter("mpc_costs", COSTS + DECEMBER)
    url = f"{DATA}mpc_costs/type/"
    page = client.post(url, open_grid(client, url) | {"r0-amount": "1100"})
    assert page.context["form"].errors["r1-amount"] == ["Type the amount, or remove this row."]


def test_a_form_left_open_keeps_a_colleagues_rows_and_refuses_a_clash(client, enter, held):
    enter("mpc_costs", COSTS + DECEMBER)
    url = f"{DATA}mpc_costs/type/?month=2024-12"
    shown = open_grid(client, url)
    enter("mpc_costs", COSTS + "2024-12,Energy,1000\n2024-12,Fee,6\n2024-12,Capacity,70\n")
    clash = client.post(url, shown | {"r1-amount": "7"})
    assert "Now held: 2024-12, Fee (amount 6)" in clash.text
    assert clash.context["form"]["r1-amount"].value() == "7"
    confirm(client, client.post(url, shown | {"r0-amount": "1001"}, follow=True))
    assert held("mpc_costs", "item", "amount") == [("Energy", "1001"), ("Fee", "6"), ("Capacity", "70")]


def test_typed_rows_survive_back_and_are_previewed_once(client, held):
    url = f"{DATA}mpc_costs/type/?month=2025-03"
    client.post(url, open_grid(client, url) | {"r0-item": "Energy", "r0-amount": "1,200.50"}, follow=True)
    again = open_grid(client, url)
    assert [again[f"r0-{name}"] for name in LINE] == ["2025-03", "Energy", "1200.50"]
    assert open_grid(client, url + "&afresh=1")["r0-amount"] == ""
    confirm(client, client.post(url, again | {"r0-amount": "1250"}, follow=True))
    assert (held("mpc_costs", "amount"), Upload.objects.count()) == ([("1250",)], 1)


def test_a_files_preview_can_be_edited(client, held):
    review = drop(client, {"gl.csv": COSTS + DECEMBER, "f.csv": GROUPS})
    url = f"{DATA}mpc_costs/type/?upload={review.context['upload'].pk}"
    assert url in review.text
    confirm(client, client.post(url, open_grid(client, url) | {"r1-amount": "50"}, follow=True))
    assert (held("mpc_costs", "amount"), len(held("sales_forecast", "group"))) == ([("1000",), ("50",)], 2)


@pytest.mark.parametrize(("choice", "groups"), [("remove", ["general"]), ("keep", ["general", "lighting"])])
def test_an_export_with_a_row_deleted_asks(client, enter, held, choice, groups):
    enter("sales_forecast", GROUPS)
    review = drop(client, {"export.csv": SALES + "2025-01,general,900,880\n"})
    assert "lacks 1 row of 2025-01: 2025-01, lighting" in review.text
    confirm(client, answer(client, review, choice))
    assert held("sales_forecast", "group") == [(group,) for group in groups]


@pytest.mark.parametrize("deleted", [0, 1, 2])
def test_so_does_one_that_lost_a_whole_month(client, enter, held, deleted):
    rows = ["2025-01,Energy,100\n", "2025-02,Energy,110\n", "2025-03,Energy,120\n"]
    enter("mpc_costs", COSTS + "".join(rows))
    del rows[deleted]
    confirm(client, answer(client, drop(client, {"export.csv": COSTS + "".join(rows)}), "remove"))
    assert held("mpc_costs", *LINE) == [tuple(row.strip().split(",")) for row in rows]


def test_a_program_or_a_new_row_is_not_asked_what_it_lacks(client, enter, send):
    enter("sales_forecast", SALES + "2025-01,general,900,880\n2025-02,lighting,90,88\n2025-02,general,1,1\n")
    assert upload_status(send({"f.csv": SALES + "2025-02,lighting,91,88\n"}))["status"] == "ready"
    assert drop(client, {"f.csv": SALES + "2025-01,lighting,90,88\n"}).context["status"] == "ready"


@pytest.mark.parametrize(("choice", "amounts"), [("jan (2).csv", ["1100", "5"]), ("all", ["1000", "5", "1100", "5"])])
def test_a_file_and_its_mended_copy_are_asked_about(client, send, held, choice, amounts):
    files = {"jan.csv": COSTS + DECEMBER, "jan (2).csv": COSTS + DECEMBER.replace("1000", "1100")}
    assert upload_status(send(files))["status"] == "needs_answers"
    confirm(client, answer(client, drop(client, files), choice))
    assert held("mpc_costs", "amount") == [(amount,) for amount in amounts]


def test_files_with_other_lines_add_up_unasked(client):
    files = {"a.csv": COSTS + DECEMBER, "b.csv": COSTS + "2024-12,Capacity,70\n" + NOVEMBER}
    assert drop(client, files).context["status"] == "ready"


@pytest.mark.parametrize(
    ("choice", "amounts"),
    [("replace", ["1000", "6"]), ("once", ["1000", "5", "6"]), ("all", ["1000", "5", "1000", "6"])],
)
def test_rows_already_held_are_asked_about_under_add(client, enter, held, choice, amounts):
    enter("mpc_costs", COSTS + DECEMBER)
    review = answer(client, drop(client, {"export.csv": COSTS + DECEMBER.replace("Fee,5", "Fee,6")}), "add")
    assert "1 row of this upload is already held" in review.text
    confirm(client, answer(client, review, choice))
    assert held("mpc_costs", "amount") == [(amount,) for amount in amounts]


def test_a_program_answers_a_doubt_as_it_does_a_question(enter, send, staff):
    enter("mpc_costs", COSTS + DECEMBER)
    upload = send({"gl.csv": COSTS + DECEMBER + "2024-12,Capacity,70\n"}, "mpc_costs", mode="add")
    (question,) = upload_status(upload)["datasets"][0]["questions"]
    with pytest.raises(Refusal, match="must be one of"):
        revise_upload(upload=upload, actor=staff, answers={"mpc_costs": {question["id"]: "perhaps"}})
    revise_upload(upload=upload, actor=staff, answers={"mpc_costs": {question["id"]: "once"}})
    run_pending()
    status = upload_status(upload)
    assert (status["status"], status["datasets"][0]["preview"]["counts"]["added"]) == ("ready", 1)


def test_a_mended_file_replaces_the_broken_one_whatever_its_name(client, held):
    review = drop(client, {"gl.csv": COSTS + "2025-01,Energy,lots\n", "f.csv": GROUPS})
    mended = {"ledger, fixed.csv": COSTS + "2025-01,Energy,100\n"}
    confirm(client, drop(client, mended, f"{DROP}{review.context['upload'].pk}/revise/"))
    assert (held("mpc_costs", "amount"), len(held("sales_forecast", "group"))) == ([("100",)], 2)


def test_an_upload_is_taken_back_whole_and_once(client, enter, held, slices):
    first = enter("sales_forecast", GROUPS)
    files = {"gl.csv": COSTS + DECEMBER, "f.csv": GROUPS.replace("880", "8"), "p.csv": prices("WEST", 1, 30)}
    confirm(client, drop(client, files))
    enter("mpc_costs", COSTS + "2024-12,Capacity,70\n", mode="add")
    url = f"{DATA}versions/{DatasetVersion.objects.get(dataset='prices').pk}/take-back/"
    for _ in range(2):
        client.post(url, {"reason": "Another village's files"})
    assert (held("mpc_costs", "item"), held("sales_forecast", "billed_kwh")) == ([("Capacity",)], [("880",), ("88",)])
    assert [piece.row_count for piece in slices("prices")] == [0]
    assert DatasetVersion.objects.filter(mode="take_back").count() == 3
    assert first.pk in slices("sales_forecast")[0].contributors
    assert list(versions_match_the_record()) == []


def test_versions_that_clash_are_taken_back_latest_first(enter, held, staff):
    versions = [enter("mpc_costs", COSTS + f"2025-01,Energy,{amount}\n") for amount in (100, 110, 120)]
    with pytest.raises(Refusal, match="Take the later version back first"):
        take_back(actor=staff, version=versions[1])
    take_back(actor=staff, version=versions[2])
    (undone,) = take_back(actor=staff, version=versions[1])
    assert held("mpc_costs", "amount") == [("100",)]
    take_back(actor=staff, version=undone)
    assert held("mpc_costs", "amount") == [("110",)]


@pytest.mark.parametrize(
    ("dataset", "history", "slip"),
    [
        ("mpc_costs", COSTS + DECEMBER, COSTS + "2025-01,Energy,1100\n2025-01,Fee,-5\n"),
        ("sales_forecast", GROUPS, SALES + "2025-02,general,910,890\n2025-02,lighting,91,89000\n"),
    ],
)
def test_a_flag_goes_with_its_row_and_comes_back_with_it(client, enter, slices, staff, dataset, history, slip):
    enter(dataset, history)
    enter(dataset, slip)
    (flag,) = flags_of(slices(dataset))
    client.post(f"{DATA}rows/{slices(dataset)[-1].pk}/remove/?position=1", {"reason": "Not ours"})
    assert flags_of(slices(dataset)) == []
    take_back(actor=staff, version=DatasetVersion.objects.latest("pk"))
    assert flags_of(slices(dataset)) == [flag]
