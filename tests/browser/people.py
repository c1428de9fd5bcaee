"""People who take a statement through the pages: one with a mouse, and one without."""

import re
import subprocess
from datetime import date

from playwright.sync_api import expect

from tests.conftest import PASSWORD

MOST_TABS = 40


class Person:
    """Signs in with a password, and counts every click, those in a field and in the file chooser too."""

    def __init__(self, page, user):
        self.page, self.clicks = page, 0
        page.goto("/")
        self.fill(page.get_by_label("Username or email"), user.username)
        page.keyboard.press("Tab")
        page.keyboard.type(PASSWORD)
        self.press("Sign in")

    def activate(self, control):
        control.click()

    def fill(self, field, value):
        field.fill(str(value))

    def press(self, name, role="button", within="main"):
        self.clicks += 1
        self.activate(self.page.get_by_role(within).get_by_role(role, name=name, exact=True).first)

    def follow(self, name):
        self.press(name, "link")

    def enter(self, label, value):
        self.clicks += 1
        self.fill(self.page.get_by_label(label), value)

    def upload(self, files):
        self.follow("Upload files")
        self.clicks += 2
        with self.page.expect_file_chooser() as chooser:
            self.activate(self.page.get_by_label("Choose files"))
        chooser.value.set_files(files)
        self.press("Preview")
        self.press("Confirm and save")

    def submit(self):
        self.press("Submit for approval")
        expect(self.page.get_by_role("heading", name="Waiting for a supervisor")).to_be_visible()

    def approve(self):
        self.follow("Review and approve")
        self.activate(self.page.get_by_label("I have read and acknowledge"))
        self.press("Approve")
        expect(self.page.get_by_role("heading", name="File it with the Commission")).to_be_visible()

    def download_statement(self):
        """Download the statement, and give the PDF's text."""
        self.page.goto("/")
        self.follow("File it and record the filing")
        with self.page.expect_download() as download:
            self.follow("Download the statement")
        text = subprocess.check_output(["pdftotext", "-layout", download.value.path(), "-"], text=True)
        return " ".join(text.split())

    def record_filing(self, day, submission_id="318204"):
        self.enter("Filing date", day)
        self.enter("Submission ID", submission_id)
        self.press("Record the filing")
        expect(self.page.get_by_text(re.compile(f"Recorded as filed on .*{submission_id}")).first).to_be_visible()


class Typist(Person):
    """Has only Tab, Enter, Space and the characters, and must be able to see where the focus is."""

    def activate(self, control):
        self._tab_to(control)
        self.page.keyboard.press("Enter" if control.evaluate("each => each.matches('a')") else "Space")

    def fill(self, field, value):
        self._tab_to(field)
        self.page.keyboard.type(f"{value:%m%d%Y}" if isinstance(value, date) else value)

    def _tab_to(self, control):
        expect(control).to_be_visible()
        self.page.wait_for_load_state()
        for _ in range(MOST_TABS):
            if control.evaluate("each => each === document.activeElement"):
                expect(control).not_to_have_css("outline-style", "none")
                return
            at_skip_link = self.page.evaluate("document.activeElement.matches('.skip-link')")
            self.page.keyboard.press("Enter" if at_skip_link else "Tab")
        raise AssertionError(f"{MOST_TABS} presses of Tab do not reach {control} on {self.page.url}")
