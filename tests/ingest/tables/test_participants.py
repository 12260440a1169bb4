import datetime
import tracemalloc
from contextlib import nullcontext

import openpyxl
import pandas as pd
import pytest

from scalpgraph import ScalpgraphError, ScalpgraphWarning
from scalpgraph.ingest.tables.participants import match_participants, read_participants
from tests.ingest.helpers import ALPHA, make_raw
from tests.ingest.tables.spellings import SPELLINGS, save

ROWS = [
    ["Participant ID", "GROUP", "Age (years)", "score", "site", "smoker", "code"],
    ["007", 1, 34, 1.5, "Zürich", "TRUE", "01"],
    ["sub-02", 2, "n/a", 2, "", "false", "12"],
]
TABLE = {
    "007": {
        "cohort": "1",
        "age_years": 34,
        "score": 1.5,
        "site": "Zürich",
        "smoker": True,
        "code": "01",
    },
    "sub-02": {"cohort": "2", "score": 2.0, "smoker": False, "code": "12"},
}


def from_text(folder, text, encoding="utf-8"):
    (folder / "p.csv").write_bytes(text.encode(encoding))
    return read_participants(folder / "p.csv")


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_typed_values(tmp_path, name):
    assert repr(read_participants(save(tmp_path, name, ROWS))) == repr(TABLE)


def test_a_data_frame_gives_the_same_with_its_ids_in_a_column_or_the_index():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).replace({"n/a": None, "": None})
    for given in (
        frame,
        frame.set_index("Participant ID"),
        frame.set_index("Participant ID").rename_axis(None),
    ):
        assert repr(read_participants(given)) == repr(TABLE)


@pytest.mark.parametrize(
    ("word", "encoding"), [("Zürich", "cp1252"), ("Контрольная группа", "cp1251")]
)
def test_a_legacy_code_page_is_guessed_and_told(tmp_path, word, encoding):
    with pytest.warns(ScalpgraphWarning, match=encoding):
        assert from_text(tmp_path, f"id;group\n1;{word}\n", encoding) == {"1": {"cohort": word}}


def test_a_spreadsheet_gives_what_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["subject", "visit", "ratio"])
    book.active.append([7, datetime.date(2021, 3, 14), "#DIV/0!"])
    book.active.append(["Total", None, 4])
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "p.xlsx")
    assert read_participants(tmp_path / "p.xlsx") == {"007": {"visit": "2021-03-14"}}


def test_column_names_become_safe_keys(tmp_path):
    text = "ID,participant_id,sgid,2nd visit,Größe`}),group,cohort\na,b,c,d,e,f,g\n"
    keys = ["column_id", "column_sgid", "column_2nd_visit", "grosse", "group", "cohort"]
    assert from_text(tmp_path, text) == {"b": dict(zip(keys, "acdefg", strict=True))}


@pytest.mark.parametrize("spelling", ["1,250.75", "1.250,75", "1 250,75", "1250,75", "1.25075e3"])
def test_numbers_may_have_marks_between_thousands(tmp_path, spelling):
    assert from_text(tmp_path, f"id;pay\na;{spelling}\n") == {"a": {"pay": 1250.75}}


def test_a_caption_is_not_taken_for_the_header(tmp_path):
    table = from_text(tmp_path, "Subject,all\nid,group,age\n1,a,30\n")
    assert table == {"1": {"cohort": "a", "age": 30}}


def test_a_list_of_ids_alone_is_a_table(tmp_path):
    assert from_text(tmp_path, "participant_id\nsub-01\nsub-02\n") == {"sub-01": {}, "sub-02": {}}


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("id,group\n1,control\n2,Control\n", "reads 'Control' as 'control'"),
        ("id,group\n1,MCI+\n2,MCI-\n", "different cohorts: 'MCI\\+', 'MCI-'"),
        ("id,recorded\n1,43977\n", "may be a spreadsheet's count of days"),
        ("id,group\n1,P\n2,Patient\n", "'P' and 'Patient' count as different"),
        ("id,age\n1,30\n2,41\n3,about 50\n", "age is read as text, since 'about 50'"),
        ("id\tgroup\n1\tS1\ta\n", "taken for R's row name"),
        ("id,rt\n1,300 ms\n2,410 ms\n", "rt is read as text, since '300 ms'"),
        ("id,birth date\n1,31048\n", "31048 may be a spreadsheet's count of days"),
    ],
)
def test_likely_slips_are_told(tmp_path, text, doubt):
    with pytest.warns(ScalpgraphWarning, match=doubt):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("id,age\n", "no rows"),
        ("S01,30\nS02,40\n", "names no column of ids"),
        ("id,age\na,30\na,31\n", "a has a second, different row in line 3"),
        ("id,age\na,30\n,31\n", "Line 3 has no id"),
        ("id,age\na,30,5\n", "Line 2 has 3 cells"),
        ("id\tage\na\t30\tleft\n", "Line 2 has 3 cells"),
        ("id,Age,age\na,1,2\n", r"same name \(Age, age\)"),
        ("id\tpay\na\t1,250\n", "decimals or thousands"),
        ('id,note\na,"open\nb,x\nc,y\n', "quot"),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, text, cause):
    with pytest.raises(ScalpgraphError, match=f"^p.csv: .*{cause}"):
        from_text(tmp_path, text)


def test_ids_match_without_prefix_or_case_but_never_as_numbers():
    table = {row: {"row": row} for row in ("sub-01", "02", "007", "s4", "sub-5", "5")}
    matched = match_participants(table, ["01", "sub-02", "7", "S4", "5"])
    rows = {subject: attributes["row"] for subject, attributes in matched.attributes.items()}
    assert rows == {"01": "sub-01", "sub-02": "02", "S4": "s4", "5": "5"}
    assert (matched.unmatched_rows, matched.unmatched_subjects) == (("007", "sub-5"), ("7",))


def test_a_column_called_subject_never_takes_the_ids_place(tmp_path):
    table = from_text(tmp_path, "participant_id,subject,age\n1,2,20\n2,1,80\n")
    assert table == {"1": {"column_subject": 2, "age": 20}, "2": {"column_subject": 1, "age": 80}}


def test_a_column_that_a_recording_may_have_too_is_told(tmp_path):
    with pytest.warns(ScalpgraphWarning, match="no session of their own"):
        assert from_text(tmp_path, "id,session\na,2\n") == {"a": {"session": 2}}


def test_a_dash_is_negative_beside_a_plus_and_else_missing(tmp_path):
    table = from_text(tmp_path, "id,apoe4,group,age\nS1,+,-,-\nS2,-,+,30\n")
    assert table == {
        "S1": {"apoe4": "+", "cohort": "-"},
        "S2": {"apoe4": "-", "cohort": "+", "age": 30},
    }


@pytest.mark.parametrize(
    ("text", "value", "doubt"),
    [
        ("id;rt;age\nS1;1.250;34,5\nS2;980;41,0\n", 1250, "1.250 in column rt is read as 1250"),
        ("id;rt\nS1;1.250\nS2;980,5\n", 1250, "read as 1250"),
        ("id,rt\nS1,1.250\nS2,980\n", 1.25, "1.250 is read as 1.25"),
        ("id;rt;age\nS1;1,250;34,5\n", 1.25, None),
        ("id,rt\nS1,1.250\nS2,0.980\nS3,2\n", 1.25, None),
        ("id;rt;age\nS1;1.250;34,5\nS2;0.98;41,0\n", 1.25, None),
    ],
)
def test_the_other_numbers_show_whether_a_mark_parts_thousands(tmp_path, text, value, doubt):
    with pytest.warns(ScalpgraphWarning, match=doubt) if doubt else nullcontext():
        assert from_text(tmp_path, text)["S1"]["rt"] == value


def test_signs_tell_titles_apart_where_nothing_else_does(tmp_path):
    table = from_text(tmp_path, "id,% correct,# correct,CD4+,CD4-,% missed\na,1,2,3,4,5\n")
    assert list(table["a"]) == ["percent_correct", "n_correct", "cd4_plus", "cd4_minus", "missed"]


@pytest.mark.parametrize(
    "text",
    [
        '"id"\t"group"\n"1"\t"S1"\t"a"\n',
        '"id" "group"\n"1" "S1" "a"\n',
        '"id","group"\n"1","S1","a"\n',
        '"group"\n"S1"\t"a"\n',
        "id group\nS1 a\n",
        "```csv\nid,group\nS1,a\n```\n",
        "| id | group |\n| --- | :---: |\n| S1 | a |\n",
    ],
)
def test_tables_from_r_and_from_markdown_are_read(tmp_path, text):
    assert from_text(tmp_path, text) == {"S1": {"cohort": "a"}}


def test_a_far_empty_cell_costs_no_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "age"])
    book.active.append(["a", 30])
    book.active["Z1048576"].fill = openpyxl.styles.PatternFill("solid", "FFFF00")
    book.save(tmp_path / "p.xlsx")
    tracemalloc.start()
    try:
        assert read_participants(tmp_path / "p.xlsx") == {"a": {"age": 30}}
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_chinese_and_loose_accents_give_the_words(tmp_path):
    with pytest.warns(ScalpgraphWarning, match="gb18030"):
        assert from_text(tmp_path, "id,group\n1,对照组\n", "gbk") == {"1": {"cohort": "对照组"}}
    assert from_text(tmp_path, "id,site\n1,Zu\u0308rich\n") == {"1": {"site": "Zürich"}}


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
def test_exported_tables_keep_our_columns_whatever_the_user_calls_theirs(study, cli, tmp_path):
    for subject in "12":
        study.ingest(make_raw(), subject=subject, condition="rest", bands=ALPHA)
    text = "participant_id,subject,age,condition,band,method\n1,2,20,a,b,c\n2,1,80,a,b,c\n"
    (tmp_path / "p.csv").write_text(text)
    study.add_participants(tmp_path / "p.csv")
    cli("tables", "--study", study.name, "-o", tmp_path / "out.csv")
    subjects, maps = (pd.read_csv(tmp_path / f"out-{name}.csv") for name in ("subjects", "maps"))
    assert subjects[["subject", "column_subject", "age"]].values.tolist() == [
        [1, 2, 20],
        [2, 1, 80],
    ]
    ours = maps[["subject", "condition", "band", "method"]].values.tolist()
    assert ours == [[1, "rest", "alpha", "mcb"], [2, "rest", "alpha", "mcb"]]


def test_spellings_of_one_category_are_stored_alike(tmp_path):
    with pytest.warns(ScalpgraphWarning, match="reads 'f' as 'F', 'Female' as 'F'"):
        table = from_text(tmp_path, "id,sex\n1,F\n2,f\n3,Female\n4,M\n")
    assert [row["sex"] for row in table.values()] == ["F", "F", "F", "M"]


@pytest.mark.parametrize(
    ("title", "written"),
    [
        ("recorded", "26-05-2020 10:15"),
        ("recorded", "26.05.2020"),
        ("recorded", "2020-05-26T10:15:00"),
        ("recorded", "10:15"),
        ("visit", "20200526"),
        ("visit", "202005261015"),
        ("date", "26052020"),
        ("date", "26.10"),
        ("start_time", "14.30"),
        ("time_of_day", "1430"),
    ],
)
def test_a_date_or_a_time_stays_text(tmp_path, title, written):
    assert from_text(tmp_path, f"id,{title}\n1,{written}\n") == {"1": {title: written}}


def test_a_duration_stays_a_number(tmp_path):
    assert from_text(tmp_path, "id,time\n1,14.30\n") == {"1": {"time": 14.3}}


def test_cells_that_hold_dates_and_times_become_text(tmp_path):
    start = datetime.datetime(2020, 5, 26, 10, 15)
    rows = [["id", "day", "start", "clock"], ["a", start.date(), start, start.time()]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    texts = {"a": {"day": "2020-05-26", "start": "2020-05-26T10:15:00", "clock": "10:15:00"}}
    assert read_participants(tmp_path / "p.xlsx") == texts
    assert read_participants(pd.DataFrame(rows[1:], columns=rows[0])) == texts


def test_a_point_in_a_workbook_with_decimal_commas_is_doubted(tmp_path):
    table = pd.DataFrame({"id": ["a"], "weight": ["60,5"], "income": ["1.200"]})
    table.to_excel(tmp_path / "p.xlsx", index=False)
    with pytest.warns(ScalpgraphWarning, match="1.200 is read as 1.2. If its point parts"):
        assert read_participants(tmp_path / "p.xlsx")["a"]["weight"] == 60.5
