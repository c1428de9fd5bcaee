import pytest

from filings.exports.services import save_layout, set_codes


@pytest.fixture
def make_layout(utility, administrator):
    def make(contents="code value effective_from effective_to", codes=None, **options):
        columns = [{"content": content, "heading": content} for content in contents.split()]
        options = {"name": "CIS", "columns": columns, "date_format": "MM/DD/YYYY", **options}
        layout = save_layout(utility=utility, actor=administrator, **options)
        set_codes(layout=layout, actor=administrator, codes=codes or {})
        layout.refresh_from_db()
        return layout

    return make
