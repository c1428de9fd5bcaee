"""Tables in other shapes, in other units, and in workbooks as their odder writers save them."""

from datetime import date

import pytest
import xlwt

from calculations.reading import ProblemKind, limits
from tests.calculations.reading.saving import (
    answered,
    answering,
    as_ods,
    as_xls,
    as_xlsx,
    as_zip,
    lines,
    notes,
    questions,
    refusal,
    with_part,
)

CLEAN = ["2025-06,Energy,700", "2025-06,Capacity,25"]
CELLS = [["month", "item", "amount"], ["2025-06", "Energy", 700], ["2025-06", "Capacity", 25]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,Item,Amount\n2025,6,Energy,700\n2025,06,Capacity,25\n",
        "Item,Amount,Month,Yr\nEnergy,700,June,25\nCapacity,25,Jun,25\nTotal,725\n",
        "Costs for June 2025\nPrinted 7/3/2025\nItem,Amount\nEnergy,700\nCapacity,25\nTotal,725\nUnaudited\n",
        '"For the month ended June 30, 2025"\nItem,Amount\nEnergy,700\nCapacity,25\n',
        "Period:,06/01/2025 - 06/30/2025\nItem,Debit,Credit\nEnergy,700,\nCapacity,25,\n",
        "Costs 2025\nMonth,Item,Amount\nJune,Energy,700\nJune,Capacity,25\n",
        "Yr,Mo,Item,Amount\n2025,6,Energy,700\n2025,6,Capacity,25\n",
        "Item,Jun-25 Actual\nEnergy,700\nCapacity,25\n",
        "Calendar 2025\nItem,Jun\nEnergy,700\nCapacity,25\n",
        ",2025,\nItem,Jun,Jul\nEnergy,700,\nCapacity,25,\n",
        "Year,Item,May,Jun\n2025,Energy,,700\n2025,Capacity,,25\n",
        "Month,Energy,Capacity,Total\n2025-06,700,25,725\n",
        "Billing,Cost,Net\nmonth,item,amount\n2025-06,Energy,700\n2025-06,Capacity,25\n",
    ],
)
def test_the_month_and_the_item_in_other_places(text):
    assert lines("mpc_costs", text, thorough=True) == CLEAN


def test_the_month_as_a_sheet_s_name():
    assert lines("mpc_costs", as_xlsx({"Jun 2025": [row[1:] for row in CELLS]})) == CLEAN


@pytest.mark.parametrize("title", ["April to June 2025", "Year to date, June 2025", "Printed 6/30/2025", "Q2 2025"])
def test_a_title_that_names_no_one_month(title):
    assert "no column named month" in str(refusal("mpc_costs", f'"{title}"\nItem,Amount\nEnergy,700\n'))


def test_bare_months_that_run_into_another_year():
    text, expected = "{}\nItem,Dec,Jan\nEnergy,1,2\n", ["2024-12,Energy,1", "2025-01,Energy,2"]
    assert lines("mpc_costs", text.format("Costs 2024 to 2025")) == expected
    assert answered("mpc_costs", text.format("Fiscal 2025"), "2024") == expected
    assert lines("mpc_costs", ",2024,2025\nItem,Dec,Jan\nEnergy,1,2\n") == expected


def test_classes_and_series_across_the_top():
    assert lines("rdm_targets", "Month,SC 1,SC 2\nJan-25,10,20\n") == ["2025-01,SC 1,10", "2025-01,SC 2,20"]
    found = lines("load_shapes", "time,homes,lamps\n2025-01-06 00:00,5,1\n")
    assert found == ["2025-01-06 05:00Z,homes,5", "2025-01-06 05:00Z,lamps,1"]
    assert questions("rdm_targets", "Month,Class,Revenue\nJan-25,1,20\n")


def test_suppliers_across_the_top():
    text = "Month,Source,Charge,Alder,Birch\n2025-01,base,Energy,10,20\n"
    assert lines("power_costs", text) == ["2025-01,Alder,base,Energy,10,", "2025-01,Birch,base,Energy,20,"]
    found = answered("power_costs", "Month,Alder,Birch\n2025-01,10,20\n", "supplier", "base", "supplemental", "Power")
    assert found == ["2025-01,Alder,base,Power,10,", "2025-01,Birch,supplemental,Power,20,"]


def test_a_name_split_over_two_rows():
    text = ",,Full service,Billed\nMonth,Group,kWh,kWh\n2025-01,homes,10,9\n"
    assert lines("sales_forecast", text) == ["2025-01,homes,10,9"]


def test_a_name_over_its_parts():
    top = "Month,Supplier,Source,Charge,Amount,kWh,,\n,,,,,Peak,Off-peak,{}\n2025-01,A,base,E,9.50,40,60,{}\n"
    assert answered("power_costs", top.format("All", 100), "kWh All", thorough=True) == ["2025-01,A,base,E,9.50,100"]
    assert "Off-peak" in questions("power_costs", top.replace("kWh,,", "kWh,kWh,kWh").format("All", 100))[0].text
    assert answered("power_costs", top.format("", ""), "kWh Peak", "+kwh") == ["2025-01,A,base,E,9.50,100"]


MERGED = [CELLS[0], [date(2025, 6, 1), "Energy", 700], ["", "Capacity", 25]]


@pytest.mark.parametrize(
    "content",
    [
        as_xlsx(
            [CELLS[0], ["", "Energy", 700], MERGED[2]], finish=lambda _, page: page.merge_range("A2:A3", "2025-06")
        ),
        as_xls(MERGED, lambda sheet: sheet.merged_ranges.append((1, 2, 0, 0))),
        with_part(
            as_ods(MERGED),
            "content.xml",
            lambda xml: xml.replace(
                b'office:value-type="date"', b'table:number-rows-spanned="2" office:value-type="date"'
            ),
        ),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_merged_label_holds_for_each_of_its_rows(content):
    assert lines("mpc_costs", content) == CLEAN


def test_a_merged_amount_is_not_repeated():
    rows = [CELLS[0], ["2025-06", "Energy"], ["2025-06", "Capacity"]]
    content = as_xlsx(rows, finish=lambda _, sheet: sheet.merge_range("C2:C3", 725))
    assert [problem.row for problem in refusal("mpc_costs", content).problems] == [3]


def test_a_second_sheet_of_data():
    content = as_xlsx({"Power": CELLS, "Hedges": [["month", "item", "Settled"], ["2025-06", "Swap", -3]]})
    assert answered("mpc_costs", content, "read", "Settled") == [*CLEAN, "2025-06,Swap,-3"]
    assert answered("mpc_costs", content, "leave-out") == CLEAN
    assert "Credit notes" in questions("mpc_costs", as_xlsx({"MPC costs": CELLS, "Credit notes": CELLS[:2]}))[0].text
    assert "More" in questions("mpc_costs", as_xlsx({"Power": CELLS, "More": CELLS[1:]}))[0].text


SALES = "{}\nmonth,{}\n{}\n2025-01,1.5\n{}\n"


@pytest.mark.parametrize(
    ("parts", "kwh"),
    [
        (("Sales (in thousands)", "kwh", "", ""), "1500"),
        (("Thousands of kWh", "kwh", "", ""), "1500"),
        (("Sales in megawatt-hours", "kwh", "", ""), "1500"),
        (("", "kWh (000s)", "", ""), "1500"),
        (("", "kWh (x 1000)", "", ""), "1500"),
        (("", "kwh", ",MWh", ""), "1500"),
        (("", "kwh", "", "* All figures are GWh"), "1500000"),
        (("Sales (MWh)", "kwh", ",MWh", "Note: in MWh"), "1500"),
        (("", "kwh", ",Wh", ""), "0.0015"),
    ],
)
def test_energy_in_other_units_is_converted_once(parts, kwh):
    assert answered("delivery_sales", SALES.format(*parts), "convert") == [f"2025-01,{kwh}"]


@pytest.mark.parametrize(
    "title",
    [
        "$000",
        "(000's omitted)",
        "Dollars in thousands",
        "$ thousands",
        "In $1,000s",
        "$K",
        "All amounts x $1,000",
        "USD '000",
    ],
)
def test_dollars_in_thousands(title):
    text = f'"{title}"\nmonth,item,amount\n2025-01,A,6120.40055\n'
    assert title in questions("mpc_costs", text)[0].text
    assert answered("mpc_costs", text, "convert") == ["2025-01,A,6120400.55"]
    assert "× 1,000" in notes("mpc_costs", text, answers=answering("mpc_costs", text, "convert"))
    assert answered("mpc_costs", text, "as-written") == ["2025-01,A,6120.40055"]


def test_a_unit_in_a_sheet_s_name_a_text_box_or_a_column():
    assert answered("delivery_sales", as_xlsx({"MWh": [["month", "kwh"], ["2025-01", 2]]}), "convert") == [
        "2025-01,2000"
    ]
    boxed = as_xlsx(CELLS[:2], finish=lambda _, sheet: sheet.insert_textbox("E2", "In millions"))
    assert answered("mpc_costs", boxed, "convert") == ["2025-06,Energy,700000000"]
    noted = as_xlsx({"Read me": [["All figures are in thousands"]], "Data": CELLS[:2]})
    assert answered("mpc_costs", noted, "convert") == ["2025-06,Energy,700000"]
    assert answered("delivery_sales", "month,MWh\n2025-01,2\n", "MWh", "convert") == ["2025-01,2000"]
    assert answered("delivery_sales", {"sales_mwh.csv": "month,kwh\n2025-01,2\n"}, "convert") == ["2025-01,2000"]
    text = "month,kwh,UOM\n2025-01,2,MWH\n2025-02,3,KWH\n"
    assert answered("delivery_sales", text, "convert") == ["2025-01,2000", "2025-02,3"]


@pytest.mark.parametrize(
    "title",
    ["Thousand Islands Electric", "Price: $45/MWh", "Peak 12 MW", "Acct 555-000", "Theresa Mills", "Over $2 million"],
)
def test_words_that_name_no_unit(title):
    text = f"{title}\nmonth,supplier,source,charge,amount,kwh\n2025-01,A,base,E,5,6\n"
    assert lines("power_costs", text, thorough=True) == ["2025-01,A,base,E,5,6"]


def test_prices_and_percentages_in_other_units():
    assert answered("prices", "time,zone,lbmp\n,,$/kWh\n2025-01-06 00:00,WEST,0.0312\n", "convert")[0].endswith(",31.2")
    names = "month,zone,capacity_price,ucap_requirement (%),demand_curve_requirement,oatt_rate,ntac_rate\n"
    assert answered("market_forecast", names + "2025-01,WEST,3,105,0,0,0", "convert") == ["2025-01,WEST,3,1.05,0,0,0"]


def costs(*months):
    return "month,item,amount\n" + "".join(f"{month},A,1\n" for month in months)


def test_dates_in_early_january():
    assert set(lines("mpc_costs", costs("1/2/2025", "1/3/2025", "1/7/2025", "1/9/2025"))) == {"2025-01,A,1"}
    text = costs("1/2/2025", "1/3/2025", "1/4/2025", "1/5/2025")
    assert set(answered("mpc_costs", text, "month")) == {"2025-01,A,1"}
    assert answered("mpc_costs", text, "day")[-1] == "2025-05,A,1"


@pytest.mark.parametrize("cell", ["6/18", "Jun 30", "June-14", "5/28", "Jun 05"])
def test_a_day_is_not_taken_for_a_year(cell):
    assert [problem.row for problem in refusal("mpc_costs", costs("2025-06", cell)).problems] == [3]
    assert len(lines("mpc_costs", costs("2025-06", "7/25", "Jan-26", "Oct-26"))) == 4


def test_a_number_split_by_its_comma():
    text = "month,item,kind,cost,offset\n2025-01,A,ipp,48200.15,\n2025-01,B,ipp,36,400.50\n"
    assert answered("misc_costs", text, "one")[1] == "2025-01,B,ipp,36400.50,,"
    assert answered("misc_costs", text, "two")[1] == "2025-01,B,ipp,36,400.50,"
    assert (
        answered("mpc_costs", "month,item,amount,memo\n2025-01,A,9100,x\n2025-01,B,2,050\n", "one")[1]
        == "2025-01,B,2050"
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'<c r="C2">', b'<c r="C2" s="" t="">'),
        (b'<c r="C2"><v>700</v>', b'<c r="C2" t="inlineStr"><v>700</v><is><t>700</t></is>'),
        (b'<c r="C2"><v>700</v>', b'<c r="C2" t="inlineStr"><is><t>700</t></is><v>700</v>'),
        (b'<c r="C2"><v>700</v>', b'<c r="C2" t="inlineStr"><v>700</v>'),
        (b'<c r="C2">', b'<c r="">'),
    ],
)
def test_cells_as_other_programs_write_them(old, new):
    def changed(xml):
        assert old in xml
        return xml.replace(old, new)

    assert lines("mpc_costs", with_part(as_xlsx(CELLS), SHEET, changed)) == CLEAN


def test_a_workbook_whose_parts_have_other_names():
    def relations(*targets):
        return "<Relationships>{}</Relationships>".format(
            "".join(f'<Relationship Id="{kind}" Type="x/{kind}" Target="{target}"/>' for kind, target in targets)
        )

    cells = "".join(f"<row>{''.join(f'<c t=~str~><v>{cell}</v></c>' for cell in row)}</row>" for row in CELLS)
    parts = {
        "_rels/.rels": relations(("officeDocument", "/book/main.xml")),
        "book/main.xml": '<workbook><sheet name="A" r:id="worksheet"/></workbook>',
        "book/_rels/main.xml.rels": relations(("worksheet", "../my%20data.xml")),
        "my data.xml": f"<worksheet>{cells.replace('~', chr(34))}</worksheet>",
    }
    assert lines("mpc_costs", as_zip(parts)) == CLEAN


def raised_in_xlsx(book, sheet):
    sheet.write_rich_string("C2", "700", book.add_format({"font_script": 1}), "2")


def raised_in_xls(sheet):
    sheet.write_rich_text(1, 2, ["700", ("2", xlwt.easyfont("escapement superscript"))])


def raised_in_ods(xml):
    style = b'<style:style style:name="T1"><style:text-properties style:text-position="super 58%"/></style:style>'
    xml = xml.replace(b"<office:spreadsheet>", style + b"<office:spreadsheet>")
    return xml.replace(b">700<", b'>700<text:span text:style-name="T1">2</text:span><')


@pytest.mark.parametrize(
    "content",
    [
        as_xlsx([CELLS[0], CELLS[1][:2]], finish=raised_in_xlsx),
        as_xls([CELLS[0], CELLS[1][:2]], raised_in_xls),
        with_part(as_ods([CELLS[0], ["2025-06", "Energy", "700"]]), "content.xml", raised_in_ods),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_footnote_mark_is_no_digit(content):
    assert refusal("mpc_costs", content).problems[0].found == '"700²"'


@pytest.mark.parametrize("formula", ["B2*2", 'IF(B2>0,B2*2,"")'])
def test_an_xls_formula_with_no_saved_value(formula):
    rows = [["month", "normalized_kwh", "estimated_revenue"], ["2025-01", 5]]
    content = as_xls(rows, lambda sheet: sheet.write(1, 2, xlwt.Formula(formula)))
    assert refusal("tier_sales", content).problems[0].kind == ProblemKind.UNSAVED_FORMULA


def test_empty_text_is_a_true_result_in_an_xls_that_has_an_index():
    rows = [["month", "normalized_kwh", "estimated_revenue"], ["2025-01", 5]]
    content = as_xls(rows, lambda sheet: sheet.write(1, 2, xlwt.Formula('IF(B2>0,"",1)')))
    backup_flag, string_index = b"\x40\0\2\0\0\0", b"\xff\0\2\0\x08\0"
    assert lines("tier_sales", content.replace(backup_flag, string_index, 1)) == ["2025-01,5,"]


def test_a_text_box_is_no_part_of_the_cell_under_it():
    box = b"<draw:frame><draw:text-box><text:p>12</text:p></draw:text-box></draw:frame>"
    rows = [CELLS[0], ["2025-06", "Energy", "700"], CELLS[2]]
    content = with_part(as_ods(rows), "content.xml", lambda xml: xml.replace(b"<text:p>700", box + b"<text:p>700"))
    assert lines("mpc_costs", content) == CLEAN


def test_no_nul_leaves_a_workbook():
    rows = [CELLS[0], ["2025-06", "Energy\0\0", 700], ["2025-06", "Capa\0city", 25]]
    assert (
        lines("mpc_costs", as_xlsx(rows)) == lines("mpc_costs", as_xls(rows)) == [CLEAN[0], "2025-06,Capa\ufffdcity,25"]
    )


@pytest.mark.parametrize(
    "page",
    [
        "<div><table><tr><td>month",
        "<!-- made by GL -->\n<html>",
        "MIME-Version: 1.0\n",
        "Report\n<TABLE border=1><TR><TD>",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_web_page_saved_as_a_workbook(page, encoding):
    assert "web page" in str(refusal("mpc_costs", {"costs.xls": page.encode(encoding)}))


def test_blank_lines_by_the_million(monkeypatch):
    blank = "\r\n" * 1_000_000
    text = f"{blank}month,item,amount\n2025-06,Energy,700\n{blank}2025-06,Capacity,x\n"
    assert refusal("mpc_costs", text).problems[0].row == 2_000_003
    monkeypatch.setattr(limits, "BULK_ROWS", 500_000)
    assert refusal("mpc_costs", text).problems[0].kind == ProblemKind.LIMIT
