"""The words of a page or a PDF, as a reader sees them."""

import html
import io
import re

from pypdf import PdfReader


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def pdf_words(content):
    return " ".join(pdf_pages(content))
