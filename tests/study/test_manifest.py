"""Manifests and lists of marked breaths, as people save them."""

import numpy as np
import pytest

from monitor import InputError, Region, WatchSettings
from monitor.study.manifest import ManifestEntry, read_manifest
from monitor.study.marks import read_marks
from tests.rig.films import command

CLEAN = (
    "recording,reference,subject,face,chest,profile,offset,fps\n"
    'films/Bébé.mp4,films/Bébé.csv,Zoë,"1,2,30,40",auto,infant,-1.5,12.5\n'
)
GERMAN = CLEAN.replace(",", ";").replace('"1;2;30;40"', "1,2,30,40").replace(".5", ",5")


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        GERMAN.encode("cp1252"),
        GERMAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("Recording;;\nsep=;\n\n" + GERMAN + ";;;\n").encode("utf-8-sig"),
        CLEAN.replace("recording", " Clip ")
        .replace("offset", "Offset (s)")
        .replace("auto", "AUTO"),
        CLEAN.replace("films/", "films\\").replace(".csv", ".CSV").replace("infant", "Infant"),
        CLEAN.replace(".mp4", ""),
    ],
    ids=range(7),
)
def test_a_manifest_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "films").mkdir()
    film, monitor = (saved(tmp_path / "films" / f"Bébé.{end}", "-") for end in ("mp4", "csv"))
    (entry,) = read_manifest(saved(tmp_path / "list.csv", content)).entries
    face = Region(1, 2, 30, 40)
    assert entry == ManifestEntry(
        entry.name, film, monitor, "Zoë", face, "auto", None, "infant", -1.5, 12.5
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("clip,chest\na,1,2,30,40\n", "line 2: there are more cells than headings"),
        ("clip,chest\na,1 2 30\n", "line 2: the chest '1 2 30' is not a region"),
        ("clip,cot\na,auto\n", "the cot 'auto' is not a region"),
        ("clip,profile\na,\nb,baby\n", "line 3: the profile 'baby' is not known"),
        ("clip,offset\na,nan\n", "Give seconds, or auto"),
        ('clip,offset\na,"1,200"\n', "may be over a thousand"),
        ("clip,subject\n,S1\n", "no recording is named"),
        ("clip,subject\na,S1\n\na,S1\n", "line 4 repeats line 2"),
        ('clip,subject\na,"S1\nb,S2\n', "Check its quotes"),
        ("clip,video\na,b\n", "two columns for the recording"),
        ("clip\n", "lists no recording"),
        ("clip\ntwice\n", "may be twice.avi or twice.mp4"),
    ],
)
def test_a_slip_in_a_manifest_is_named(tmp_path, content, words):
    for name in ("twice.avi", "twice.mp4"):
        saved(tmp_path / name, "-")
    with pytest.raises(InputError, match=words):
        read_manifest(saved(tmp_path / "list.csv", content))


def marks(tmp_path, content):
    return read_marks(saved(tmp_path / "breaths.csv", content), ["a"], WatchSettings())


@pytest.mark.parametrize(
    "content",
    [
        "clip,breath_s\nb,1\nA,1\nb,2\nA,3\nA,4.5\nA,30\nA,31\n",
        "Breath time (s)\n1\n3\n3\n4,5\n30\n31\n",
    ],
)
def test_marked_breaths_give_a_rate_and_an_apnea(tmp_path, content):
    found = marks(tmp_path, content)
    rates = found.rate("resp_rate", np.array([2.0, 3, 5, 11, 13, 31, 39, 45]))
    assert rates == pytest.approx([np.nan, 30, 60 / 1.75, 40, np.nan, 60, 60, np.nan], nan_ok=True)
    # The marking ends, and nothing shows that the breathing does.
    assert found.events == {"apnea": [(4.5, 30)]}
    assert found.tells_apnea(np.array([35, 55])).tolist() == [True, False]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("clip,breath_s\nb,1\nb,2\n", "under two breaths of a"),
        ("clip,breath_s\na,1\na,2\n,3\n", "line 4: no recording is named"),
        ("breath_s\n1000\n2500\n4000\n", "Write them in seconds"),
        ("breath_s\n1\nsoon\n", "line 3: 'soon'"),
        ("breath_s\n1\n2\n3\n1e12\n", "within 7 days"),
        ("night,breath_s\na,1\na,2\nb,1.5\nb,3\n", "line 4: the breath is out of order"),
    ],
)
def test_marks_that_could_be_misread_are_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        marks(tmp_path, content)


@pytest.mark.parametrize(
    ("film", "files"),
    [("a.mkv", ["a.csv"]), ("a.mkv", ["a.edf"]), ("a.mkv", ["a.hea", "a.dat"]), ("a", ["a.csv"])],
)
def test_a_film_and_its_reference_may_both_go_by_one_bare_name(tmp_path, film, files):
    (tmp_path / film).mkdir() if film == "a" else saved(tmp_path / film, "-")
    reference, *_ = [saved(tmp_path / name, "-") for name in files]
    (entry,) = read_manifest(saved(tmp_path / "list.csv", "clip,reference\na,a\n")).entries
    assert (entry.source, entry.reference) == (tmp_path / film, reference)


def workbook(path, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_manifest_may_be_a_workbook(tmp_path):
    rows = [["Our study"], [], ["Clip", "Subject", "Face", "Offset"], ["a", 7, "1,2,30,40", -1.5]]
    path = workbook(tmp_path / "list.xlsx", notes=[["Ask the ward"]], films=[*rows, ["b"]])
    assert read_manifest(path).entries == [
        ManifestEntry("a", tmp_path / "a", subject="7", face=Region(1, 2, 30, 40), offset=-1.5),
        ManifestEntry("b", tmp_path / "b"),
    ]
    with pytest.raises(InputError, match="line 5 repeats line 4"):
        read_manifest(workbook(path, films=[*rows, rows[-1]]))
    with pytest.raises(InputError, match="'May' and 'June'"):
        read_manifest(workbook(path, May=rows, June=rows))


def test_twins_in_one_film_do_not_get_each_others_breaths(tmp_path):
    path = saved(tmp_path / "breaths.csv", "clip,breath_s\na,1\na (2),2\na,3\na (2),4\n")
    second = read_marks(path, ["a (2)", "a"], WatchSettings())
    assert second.rate("resp_rate", np.array([5.0])) == [30]


def test_films_of_one_name_in_two_folders_do_not_share_their_marks(tmp_path):
    for subject in ("S1", "S2"):
        (tmp_path / subject).mkdir()
        saved(tmp_path / subject / "a.csv", "time_s,r,g,b\n0,9,9,9\n0.04,9,9,9\n0.08,9,9,9\n")
    path = saved(tmp_path / "breaths.csv", "clip,breath_s\na,1\na,2\n")
    said = command("evaluate", tmp_path, "--reference", path, "--no-cache", status=2).stderr
    assert "marks under two breaths of S2/a" in said


def test_a_monitors_count_of_breaths_is_not_taken_for_their_times(tmp_path):
    assert marks(tmp_path, "Time,HR,Breaths\n0,140,1\n3,141,2\n6,140,3\n") is None
