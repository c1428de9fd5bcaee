import io
import re
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.inputs import samples
from calculations.inputs.models import DatasetVersion, Upload
from calculations.inputs.views import shared
from calculations.reading import Source
from portal.hooks import Hook
from portal.jobs import run_pending
from tests.calculations.inputs.files import COSTS, SALES, prices

DROP, DATA = "/u/riverton/upload/", "/u/riverton/data/"
ENERGY = COSTS + "2025-01,Energy,1234.50\n"


@pytest.fixture
def client(mpc, staff, sign_in):
    return sign_in(staff)


def post_file(client, content, url=DROP, name="gl.csv"):
    content = content.encode() if isinstance(content, str) else content
    return client.post(url, {"files": [SimpleUploadedFile(name, content)]}, follow=True)


def confirm(client, review):
    upload = review.context["upload"]
    return client.post(f"{DROP}{upload.pk}/confirm/", {"revision": upload.revision}, follow=True)


def test_a_small_upload_needs_no_worker_and_returns_whence_it_came(client, held):
    review = post_file(client, ENERGY, f"{DROP}?next={DATA}prices/")
    assert "1,234.50" in review.text
    done = confirm(client, review)
    assert done.redirect_chain[-1][0] == f"{DATA}prices/"
    assert "version 1 (2025-01: 1 row added)" in done.text
    assert held("mpc_costs", "amount") == [("1234.50",)]


def test_it_never_returns_to_another_site(client):
    done = confirm(client, post_file(client, ENERGY, f"{DROP}?next=//elsewhere.example/"))
    assert done.redirect_chain[-1][0] == f"{DATA}mpc_costs/"


def test_a_large_upload_waits_for_the_worker(client, monkeypatch):
    monkeypatch.setattr(shared, "SMALL_UPLOAD_BYTES", 10)
    waiting = post_file(client, ENERGY)
    assert "<progress" in waiting.text
    run_pending()
    assert "Confirm and save" in client.get(waiting.redirect_chain[-1][0]).text


def test_replace_or_add_is_asked_on_the_page(client, enter, held):
    enter("mpc_costs", COSTS + "2025-01,Fee,500\n")
    review = client.post(f"{DATA}mpc_costs/upload/", {"pasted": ENERGY}, follow=True)
    assert "Confirm and save" not in review.text
    (question,) = review.context["form"].fields
    confirm(client, client.post(review.redirect_chain[-1][0], {question: "add"}, follow=True))
    assert held("mpc_costs", "item") == [("Fee",), ("Energy",)]


def test_nothing_chosen_is_said_so(client):
    assert "Choose at least one file" in client.post(DROP, {}).text


def test_users_text_stays_text(client):
    review = post_file(client, COSTS + "2025-01,<b>Energy</b>,5\n")
    confirm(client, review)
    for page in (review, client.get(f"{DATA}versions/{DatasetVersion.objects.get().pk}/")):
        assert "&lt;b&gt;Energy" in page.text
        assert "<b>Energy" not in page.text


def test_a_typed_mistake_is_marked_in_its_cell(client):
    typed = {"size": 4, "r2-month": "2025-01", "r2-item": "Energy", "r2-amount": "lots"}
    page = client.post(f"{DATA}mpc_costs/type/", typed)
    assert "lots" in page.context["form"].errors["r2-amount"][0]
    assert not Upload.objects.exists()
    more = client.post(f"{DATA}mpc_costs/type/", {**typed, "more": ""})
    assert (more.context["form"].size, more.context["form"]["r2-item"].value()) == (14, "Energy")


def test_the_form_starts_from_last_months_labels_and_corrects_a_month(client, enter, held):
    enter("mpc_costs", ENERGY + "2025-01,Fee,5\n")
    assert client.get(f"{DATA}mpc_costs/type/").context["form"].initial == {
        "r0-month": "2025-02", "r0-item": "Energy", "r1-month": "2025-02", "r1-item": "Fee",
    }  # fmt: skip
    url = f"{DATA}mpc_costs/type/?month=2025-01"
    typed = {**client.get(url).context["form"].initial, "r1-amount": "-5"}
    confirm(client, client.post(url, typed, follow=True))
    assert held("mpc_costs", "amount") == [("1234.50",), ("-5",)]


def test_a_source_row_is_found_on_its_page_and_the_original_downloads(client, enter):
    text = COSTS + "".join(f"2025-01,Item {number},{number}\n" for number in range(2, 260))
    version = enter("mpc_costs", text, name="gl.csv")
    page = client.get(f"{DATA}versions/{version.pk}/?file=gl.csv&row=207")
    (marked,) = re.findall(r'<tr class="changed".*?</tr>', page.text, re.DOTALL)
    assert "Item 207" in marked
    original = client.get(f"{DATA}versions/{version.pk}/files/{version.files.get().pk}/")
    assert original.getvalue() == text.encode()


def test_only_ticked_rows_are_removed(client, enter, held, slices):
    enter("mpc_costs", ENERGY + "2025-01,Fee,5\n")
    url = f"{DATA}rows/{slices('mpc_costs')[0].pk}/remove/"
    assert "Tick the rows" in client.post(url, {"reason": "None ticked"}, follow=True).text
    assert client.post(f"{url}?position=0", {"reason": ""}).context["form"].errors
    client.post(f"{url}?position=0", {"reason": "Entered twice"})
    assert held("mpc_costs", "item") == [("Fee",)]
    client.post(f"{DATA}rows/{slices('mpc_costs')[0].pk}/remove/?all", {"reason": "Wrong month"})
    assert held("mpc_costs", "item") == []
    for url in (f"rows/{slices('mpc_costs')[0].pk}/", f"versions/{DatasetVersion.objects.latest('pk').pk}/"):
        assert client.get(DATA + url).status_code == 200


def test_only_enabled_datasets_are_offered_with_their_templates(client):
    assert [h.dataset.name for h in client.get(DATA).context["holdings"]].count("power_costs") == 0
    assert client.get(f"{DATA}power_costs/").status_code == 404
    assert client.get(f"{DATA}mpc_costs/template/").getvalue() == b"month,item,amount\r\n"


def test_sample_files_are_one_click_away_for_sample_utilities_only(client, utility, monkeypatch):
    files = {"mpc_costs": ENERGY, "prices": prices("WEST", 1, 30)}
    monkeypatch.setattr(samples, "_providers", Hook())
    samples.register(
        lambda _, asked: [Source(f"{d.name}.csv", files[d.name].encode()) for d in asked if d.name in files]
    )
    assert client.get(f"{DROP}samples/").status_code == 404
    utility.is_sample = True
    utility.save()
    packed = client.get(f"{DROP}samples/").getvalue()
    assert sorted(zipfile.ZipFile(io.BytesIO(packed)).namelist()) == ["mpc_costs.csv", "prices.csv"]
    confirm(client, client.post(DROP, {"samples": ""}, follow=True))
    assert DatasetVersion.objects.count() == 2


def test_another_utility_sees_none_of_it(client, send, enter, outsider, auditor, sign_in, slices):
    version, upload = enter("mpc_costs", ENERGY), send({"f.csv": SALES + "2025-01,general,1,1\n"})
    paths = [f"upload/{upload.pk}/", f"data/versions/{version.pk}/", f"data/rows/{slices('mpc_costs')[0].pk}/"]
    paths.append(f"data/versions/{version.pk}/files/{version.files.get().pk}/")
    assert {sign_in(outsider).get(f"/u/lakeside/{path}").status_code for path in paths} == {404}
    assert {sign_in(auditor).get(f"/u/riverton/{path}").status_code for path in paths} == {200}
    assert sign_in(auditor).post(f"{DROP}{upload.pk}/confirm/", {"revision": 1}).status_code == 403


def test_no_pages_queries_grow_with_its_rows(client, enter, send, slices):
    def counts(year, size):
        rows = "".join(
            f"{year}-{month:02d},Item {n},{month + n}\n" for month in range(1, size + 1) for n in range(size)
        )
        for day in range(1, size + 1):
            enter("mpc_costs", COSTS + f"{year - 1}-{day:02d},Energy,{day}\n")
            upload = send({f"{n}.csv": COSTS + f"{year + 1}-{n + 1:02d},Energy,{day}\n" for n in range(day)})
        version = enter("mpc_costs", COSTS + rows)
        pages = [
            "",
            "mpc_costs/",
            "mpc_costs/versions/",
            f"versions/{version.pk}/",
            f"rows/{version.slices.first().pk}/",
        ]
        found = []
        for url in [DROP, f"{DROP}{upload.pk}/", *(DATA + page for page in pages)]:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            found.append(len(queries))
        return found

    client.get(DATA)
    assert counts(2020, 1) == counts(2024, 4)
