import argparse
import csv
import io
import json
import os
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest

from lifemode.core import estimate, life_table
from lifemode.core.example import example_csv
from lifemode.core.reading import ReadOptions
from lifemode.service.cli import analyze
from tests.harness import cases
from tests.harness.service import run_job
from tests.reference import reference_path

WOMEN = ("--year", "2012", "--sex", "female", "--seed", "1")
COMMAND = [sys.executable, "-m", "lifemode.service", "analyze"]


def parser(name="analyze"):
    made = argparse.ArgumentParser()
    analyze.add_arguments(made, name)
    return made


@pytest.fixture
def run(capsysbinary, tmp_path, monkeypatch):
    """Runs the command in this process, in a folder that holds `denmark.csv`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    (tmp_path / "denmark.csv").write_bytes(example_csv())

    def command(*arguments, content=None, name="analyze"):
        if content is not None:
            (tmp_path / "own.csv").write_bytes(content)
            arguments = ("own.csv", *arguments)
        status = analyze.run(parser(name).parse_args(list(map(str, arguments))))
        out, err = (stream.decode() for stream in capsysbinary.readouterr())
        return SimpleNamespace(status=status, out=out, err=err)

    return command


def rows_of(done):
    assert done.status == 0, done.err
    return list(csv.DictReader(io.StringIO(done.out)))


def test_the_numbers_are_the_service_s(run, client):
    imported = client.post("/v1/imports", files={"file": ("denmark.csv", example_csv())}).json()
    query = {"import_id": imported["id"], "year": 2012, "sex": "female"}
    [table] = client.get("/v1/tables", params=query).json()["items"]
    job = run_job(client, table=table["id"], seed=1)
    found = json.loads(run("denmark.csv", *WOMEN, "--format", "json").out)
    for part in ("indicators", "bands", "method"):
        assert found[part] == job["result"][part]

    job = run_job(client, kind="series", import_id=imported["id"], year_from=2011, seed=2)
    served = client.get(f"/v1/jobs/{job['id']}/estimates?format=csv").text
    printed = rows_of(run("denmark.csv", "--year", "2011-2012", "--seed", 2, "--format", "csv"))
    assert printed == [row | {"table_id": ""} for row in csv.DictReader(io.StringIO(served))]


def test_the_table_shows_estimates_reasons_and_the_seed(run):
    done = run("denmark.csv", *WOMEN, "--indicators", "e0,hle0")
    assert (done.status, done.err) == (0, "")
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert lines[0] == "women, 2012: 1,000 replicates, scheme period, seed 1"
    assert any(line.startswith("e0 82.03 81.8") for line in lines)
    assert any(line.startswith("[1]") and "prevalence" in line for line in lines)


def test_flags_reach_the_analysis(run):
    flags = "--replicates 300 --scheme poisson --level 0.9 --closure kannisto --interval basic"
    method = json.loads(run("denmark.csv", *WOMEN, *flags.split(), "--format", "json").out)[
        "method"
    ]
    chosen = [method[name] for name in ("replicates", "scheme", "level", "interval")]
    assert (chosen, method["life_table"]["closure"]) == ([300, "poisson", 0.9, "basic"], "kannisto")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--kind comparison", "women − men"),
        ("--kind series --year 2005-2011 --project-to 2020 --indicators e0", "Projections"),
        ("--sex f --kind mode_distribution", "87, 88, 90"),
        ("--sex f --kind model_fit --laws gompertz --fit-ages 70-95 --replicates 50", "Deviance"),
        ("--sex f --kind scenario --decline 0.1 --replicates 50", "first order"),
    ],
)
def test_other_kinds(run, flags, expected):
    assert expected in run("denmark.csv", "--year", "2012", *flags.split()).out


def test_flags_label_a_file_that_has_no_labels(run):
    content = cases.as_csv(cases.danish(), columns=("ages", "deaths", "exposure"))
    row = rows_of(run(*WOMEN, "--population", "Here", "--format", "csv", content=content))[0]
    assert (row["population"], row["sex"], row["year"]) == ("Here", "female", "2012")
    assert float(row["estimate"]) == pytest.approx(life_table(cases.danish()).rows[0].ex, abs=1e-9)


def test_tables_with_one_name_are_told_apart_and_can_be_chosen_by_label(run):
    columns = ("population", "ages", "deaths", "exposure")
    tables = (cases.danish(population="A"), cases.danish(1990, population="B"))
    header, *lines = cases.as_csv(*tables, columns=columns).decode().splitlines()
    header = header.replace("population", "region,education")
    content = "\nNorth,".join([header, *lines]).encode()
    assert "North, education B" in run(content=content).out
    assert "77.73" in run("--label", "education=B", content=content).out


def test_a_published_table_gives_estimates_and_says_how_to_get_intervals(run):
    content = cases.as_csv(cases.published(cases.danish()), columns=("sex", "ages", "mx"))
    done = run("--format", "csv", content=content)
    assert (rows_of(done)[0]["estimate"][:5], rows_of(done)[0]["lower"]) == ("82.03", "")
    assert "--total-population N" in done.err
    done = run("--format", "csv", "--total-population", "2800000", content=content)
    assert 0.05 < float(rows_of(done)[0]["standard_error"]) < 0.1
    assert "no sample size" not in done.err


def test_deaths_and_exposures_in_two_files(run):
    paths = [reference_path(f"data/hmd/NOR.{kind}_1x1.txt") for kind in ("Deaths", "Exposures")]
    row = rows_of(run(*paths, "--year", 2005, "--sex", "female", "--format", "csv"))[0]
    assert float(row["estimate"]) == pytest.approx(82.51, abs=0.02)


@pytest.mark.parametrize("name", [cases.SCRIPT, cases.FORMULA, "[red]x[/blue] :smile:"])
def test_a_name_stays_text(run, name):
    tables = [cases.danish(year, population=name) for year in (2011, 2012)]
    done = run("--indicators", "e0", content=cases.as_csv(*tables))
    assert f"2 tables ({name}, women)" in done.out
    assert f"{name}, women, 2012" in done.out
    cell = rows_of(run("--format", "csv", content=cases.as_csv(tables[0])))[0]["population"]
    assert cell == ("'=1+1" if name == cases.FORMULA else name)


def test_no_control_character_reaches_the_terminal(run):
    done = run(*WOMEN, "denmark.csv", "--population", "a\x9b2J\u202eb")
    assert "a\ufffd2J\ufffdb" in done.out
    assert "\x1b" not in run("\x1b[2Jmissing.csv").err


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("missing.csv", "cannot read missing.csv: No such file"),
        (".", "cannot read .: Is a directory"),
        ("denmark.csv --year 1900", "no table matches --year 1900; the choices are: 1974, 1975"),
        ("denmark.csv --sex total", "the choices are: female, male"),
        ("denmark.csv --level 95", "--level: "),
        ("denmark.csv --closure x", "--closure: "),
        ("denmark.csv --rate-scale nan", "--rate-scale: "),
        ("denmark.csv --indicators mode_kernal", "did you mean 'mode_kernel'"),
        ("denmark.csv --kind bootstrap", "takes one table, and 78 match"),
        ("denmark.csv --kind comparison", "2 to 30 tables"),
        ("denmark.csv --year 2012 --sex f --kind scenario", "--decline: --kind scenario needs it"),
        ("denmark.csv --year 2012 --sex f --pool-years 5", "--pool-years: it does not apply"),
        ("denmark.csv --year 2012 --scheme cohort", "no table could be analysed"),
        ("denmark.csv --year 2012 --kind comparison --replicates 100000000", "fit in memory"),
        ("denmark.csv --plot deaths.pdf", "must end in .svg or .png"),
        ("denmark.csv --report no/report.html", "there is no folder no"),
        ("denmark.csv --report denmark.csv", "one of the files to analyse"),
        ("denmark.csv --workbook .", "it is a folder"),
        ("denmark.csv --report a.svg --plot ./a.svg", "named for two outputs"),
        (f"denmark.csv --plot {'long' * 100}.png", "name too long"),
    ],
)
def test_a_refusal_names_its_cause(run, arguments, expected):
    done = run(*arguments.split())
    assert (done.status, done.out) == (1, "")
    assert expected in done.err


@pytest.mark.parametrize("content", [b"", b"\x00\xff" * 40, b"PK\x03\x04broken", b"no,table\n"])
def test_a_file_with_no_table_is_refused(run, content):
    done = run(content=content)
    assert (done.status, done.out) == (1, "")
    assert "own.csv" in done.err


def test_a_reader_s_option_settles_a_refusal(run):
    content = cases.as_csv(cases.danish(), columns=("ages", "deaths", "exposure"))
    content = content.replace(b"deaths,exposure", b"exposure,deaths")
    assert run(content=content).status == 1
    assert "82.03" in run("--columns", "deaths=2", "--columns", "exposure=3", content=content).out


def test_every_option_of_the_reader_is_a_flag():
    assert set(ReadOptions.model_fields) <= set(vars(parser().parse_args(["file"])))


def test_flags_say_what_labels_codes_and_counts_mean(run):
    own = b"sex,age,deaths,pop\n0,sixties,<5,100\n0,70,20,700\n0,80+,90,800\n0,Unknown,113,\n"
    plain = b"sex,age,deaths,pop\nF,60,6,200\nF,70,40,1400\nF,80+,180,1600\n"
    said = ("--age-labels", "60=sixties", "--sex-codes", "female=0", "--suppressed", 3)
    said += ("--exposure-years", 2, "--unknown-age", "spread")
    common = ("--indicators", "e60", "--seed", 1, "--format", "csv")
    (told,), (expected,) = (
        rows_of(run(*common, *said, content=own)),
        rows_of(run(*common, content=plain)),
    )
    assert (told["sex"], told["estimate"]) == ("female", expected["estimate"])


def test_the_report_and_plots_are_written(run, tmp_path):
    flags = [
        "--kind",
        "mode_distribution",
        "--report",
        "r.html",
        "--plot",
        "mode_probabilities.svg",
    ]
    done = run("denmark.csv", *WOMEN, *flags, "--plot", "other.png")
    assert "women, 2012" in cases.svg_text((tmp_path / "mode_probabilities.svg").read_bytes())
    assert "87, 88, 90" in (tmp_path / "r.html").read_text("utf-8")
    assert (done.status, (tmp_path / "other.png").read_bytes()[:4]) == (0, b"\x89PNG")


def test_a_refused_command_leaves_no_file(run, tmp_path):
    assert run("denmark.csv", "--year", 1900, "--plot", "out.png").status == 1
    assert [path.name for path in tmp_path.iterdir()] == ["denmark.csv"]


def test_estimate_is_the_library_s_and_opens_with_its_findings(run):
    expected = estimate(cases.danish(), seed=1)
    found = json.loads(run("denmark.csv", *WOMEN, "--format", "json", name="estimate").out)
    assert found["indicators"] == expected.model_dump()["indicators"]
    assert run("denmark.csv", *WOMEN, name="estimate").out.splitlines()[1] == expected.findings[0]
    rows = rows_of(run("denmark.csv", "--year", 2012, "--format", "csv", name="estimate"))
    assert [row["indicator"] for row in rows] == ["e0", "e65", "mode"] * 2


def test_a_reference_is_a_file_or_a_population_s_name(run, tmp_path):
    north, south = (
        cases.danish(year).model_copy(update={"population": name, "year": 2012})
        for name, year in (("North", 2012), ("South", 2000))
    )
    flags = ("--indicators", "e0", "--replicates", "40", "--format", "csv", "--reference")

    def areas(*more):
        return run(*flags, *more, content=cases.as_csv(north, south), name="areas")

    by_file, by_name = areas("denmark.csv", *WOMEN, "--no-within-reference"), areas("North")
    for done in (by_file, by_name):
        assert float(rows_of(done)[0]["reference"]) == pytest.approx(82.03, abs=0.02)
    assert float(rows_of(areas("whole"))[0]["reference"]) < 81.5
    assert "--reference denmark.csv: it takes one table" in areas("denmark.csv").err
    assert "--reference: cannot read Nord" in areas("Nord").err
    assert "--reference: it does not apply" in run("denmark.csv", *WOMEN, "--reference", "x").err


def test_areas_and_forecast(run):
    tables = [cases.danish(year).model_copy(update={"year": 2012}) for year in (1980, 2012)]
    tables[0].population = "Behind"
    flags = ("--indicators", "e0", "--format", "csv")
    rows = rows_of(run(*flags, content=cases.as_csv(*tables), name="areas"))
    assert [row["verdict"] for row in rows] == ["lower", "higher"]
    flags += ("--sex", "f", "--year", "2000-2012", "--to-year", 2014, "--replicates", 100)
    assert [r["year"] for r in rows_of(run("denmark.csv", *flags, name="forecast"))] == [
        "2013",
        "2014",
    ]


def test_each_command_has_only_its_own_flags():
    own = {"estimate": "--scheme", "areas": "--order-by", "forecast": "--to-year"}
    helps = {name: parser(name).format_help() for name in own}
    assert [name for name in own if "--scheme" in helps[name]] == ["estimate", "areas"]
    for name in ("areas", "forecast"):
        assert [other for other in own if own[name] in helps[other]] == [name]
    assert not any(flag in text for text in helps.values() for flag in ("--kind", "--decline"))


def test_an_estimate_imports_only_what_it_uses(tmp_path):
    (tmp_path / "a.csv").write_bytes(cases.as_csv(cases.danish()))
    code = "import sys, lifemode.service.cli as c; c.main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "estimate", tmp_path / "a.csv"]
    words = set(subprocess.check_output(command, encoding="utf-8").split())
    assert {"mode", "numpy"} <= words
    slow = {"scipy", "matplotlib", "jinja2", "xlsxwriter", "loky", "narwhals", "rich.console"}
    assert not words & {*slow, "lifemode.core.analyses.registry"}


def test_building_the_parser_imports_nothing_heavy():
    code = "import sys, lifemode.service.cli as c; c._parser(['serve']); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "rich", "matplotlib"} & set(modules)


def test_progress_goes_to_a_terminal_and_standard_input_is_read():
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "-", "--format", "csv"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(theirs)
        process.stdin.write(cases.as_csv(cases.danish()))
        process.stdin.close()
        shown = b""
        with os.fdopen(ours, "rb", 0) as terminal, suppress(OSError):
            while chunk := terminal.read(4096):
                shown += chunk
        printed = process.stdout.read()
    assert process.returncode == 0
    assert b"Analysing 1 table" in shown
    assert printed.startswith(b"table_id,")


def test_a_closed_pipe_or_a_narrow_encoding_gives_no_traceback(tmp_path):
    (tmp_path / "a.csv").write_bytes(cases.as_csv(cases.danish(population="東京")))
    command = [*COMMAND, tmp_path / "a.csv"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"82.03" in done.stdout
    closed, pipe = os.pipe()
    os.close(closed)
    done = subprocess.run([*command, "--format", "json"], stdout=pipe, stderr=subprocess.PIPE)
    os.close(pipe)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_repeated_range_of_ages_replaces_the_first():
    flags = ["f", "--fit-ages", "50-90", "--fit-ages", "60-95", "--laws", "a", "--laws", "b"]
    args = parser().parse_args(flags)
    assert (args.fit_ages, args.laws) == ([60, 95], ["a", "b"])


def test_a_number_s_flag_takes_the_word_that_stands_for_one():
    assert [parser().parse_args(["f", "--alpha", x]).alpha for x in ("table", "1")] == ["table", 1]


def test_a_range_of_cohorts_is_every_year_in_it():
    flags = ["f", "--cohorts", "1940, 1950 - 1952", "--cohorts", "1960"]
    assert parser("forecast").parse_args(flags).cohorts == [1940, 1950, 1951, 1952, 1960]
    with pytest.raises(SystemExit):
        parser("forecast").parse_args(["f", "--cohorts", "1950-60"])
