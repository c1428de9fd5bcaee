import sys
from functools import partial

from filings.documents.pages import render_pages
from filings.documents.type_setting import HEADING, text
from tests.waiting import race


def test_documents_made_at_the_same_moment_match_those_made_alone():
    def render(words):
        body = [text(words), text(words, HEADING)]
        return render_pages(body, head=text("Head"), foot=text("Foot"), watermark=[], title="Sample", author="Sample")

    renderings = [partial(render, f"Statement {number} of Łódź") for number in range(8)]
    alone, interval = [each() for each in renderings], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        assert race(*renderings) == alone
    finally:
        sys.setswitchinterval(interval)
