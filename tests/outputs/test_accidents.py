"""A kill, a second run, a full disk, Ctrl-C and a closed pipe."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import spr_gis as api
from spr_gis.outputs.saving.folder import ready_folder, save_files, text_writer
from tests.studies import scenarios_in

pytestmark = pytest.mark.skipif(os.name == "nt", reason="they need fork, signals and resource limits")


def save(folder, text, names, stale=()):
    writers = {name: text_writer(lambda: text) for name in names}
    return save_files(folder, writers, stale=lambda: stale)


def texts(folder):
    return {path.name: path.read_text()[:3] for path in folder.iterdir()}


def python(code, *arguments, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], text=True, **streams)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_kill_at_any_step_the_next_run_finds_all_old_or_all_new(tmp_path):
    old, new = dict.fromkeys(("a.svg", "b.svg"), "old"), dict.fromkeys(("b.svg", "c.svg"), "new")
    outcomes = []
    for step in itertools.count():
        folder = save(tmp_path / str(step), "old", old)
        if not (child := os.fork()):
            calls = itertools.count()

            def kill(event, _, step=step, calls=calls):
                if (
                    event in ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir")
                    and next(calls) == step
                ):
                    os.kill(os.getpid(), signal.SIGKILL)

            try:
                sys.addaudithook(kill)
                save(folder, "new", new, stale=old)
            finally:
                os._exit(0)
        killed = os.waitpid(child, 0)[1]
        outcomes.append(texts(ready_folder(folder)))
        if not killed:
            break
    assert outcomes == [old] * outcomes.count(old) + [new] * outcomes.count(new)
    assert min(outcomes.count(old), outcomes.count(new)) > 5


def test_a_run_that_is_still_writing_is_left_alone(tmp_path):
    def write(path):
        path.write_text("one")
        save(ready_folder(tmp_path), "two", ["a.svg", "b.svg"])

    assert save_files(tmp_path, {"a.svg": write}) == tmp_path
    assert texts(tmp_path) == {"a.svg": "one", "b.svg": "two"}


FILLING = """
import gc, json, resource, sys, spr_gis
results, refusals = spr_gis.run(sys.argv[1]), []
for limit in (0, 100, 5_000, 40_000, 100_000, 130_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
    try:
        results.save(sys.argv[2])
    except spr_gis.OutputError as error:
        refusals.append(str(error))
import pandas, pathlib
from spr_gis.outputs.saving.folder import save_file
from spr_gis.outputs.formats.workbook import write_workbook
for limit in (100, 3_000, 10_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
    sheets = {str(rows): pandas.DataFrame({"a": range(rows)}) for rows in (1, 5000)}
    try:
        save_file(pathlib.Path(sys.argv[2], "report.xlsx"), lambda path: write_workbook(path, sheets))
    except spr_gis.OutputError as error:
        refusals.append(str(error))
gc.collect()
print(json.dumps(refusals))
"""


def test_a_full_disk_is_one_error_and_leaves_nothing(study, tmp_path):
    folder = api.run(study).save(tmp_path / "results")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    ended = python(FILLING, study, folder)
    assert ended.stderr == ""
    assert ["Free some space" in refusal for refusal in json.loads(ended.stdout)] == [True] * 9
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


PRESSING = """
import os, signal, sys
event, ending = sys.argv.pop(1), sys.argv.pop(1)
def press(name, details, waiting=[True]):
    if waiting and name == event and str(details[0]).endswith(ending):
        waiting.clear()
        os.kill(os.getpid(), signal.SIGINT)
sys.addaudithook(press)
from spr_gis.cli import main
main()
"""


@pytest.mark.parametrize(
    ("event", "ending", "saved"),
    [
        ("import", "typer", False),
        ("import", "datetime", False),
        ("import", "numpy._core._exceptions", False),
        ("open", "report.xlsx", False),
        ("open", "model-1.lp", True),
    ],
)
def test_ctrl_c_is_one_message(study, event, ending, saved):
    ended = python(PRESSING, event, ending, "--quiet", "run", study, "--export", study.with_name("model.lp"))
    (message,) = ended.stderr.splitlines()
    assert ended.returncode == 130
    assert ("Stopped, after saving" if saved else "Stopped. Earlier results") in message
    assert study.with_name("results").exists() == saved
    assert not list(study.parent.rglob(".writing*"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
@pytest.mark.parametrize(("kind", "status"), [("closed", 0), ("full", 2)])
def test_an_output_that_fails_is_one_message(study, kind, status):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer if kind == "closed" else "/dev/full", "w") as output:  # noqa: PTH123
        ended = python("from spr_gis.cli import main; main()", "--quiet", "run", study, stdout=output)
    (message,) = ended.stderr.splitlines()
    assert (ended.returncode, "Saved files are whole" in message) == (status, True)
    assert list(scenarios_in(study.with_name("results"))) == ["one", "two"]


def test_ctrl_c_while_run_py_sets_up(tmp_path):
    root = Path(__file__).parent.parent.parent
    (tmp_path / "spr_gis").mkdir()
    for name in ("run.py", "pyproject.toml", "spr_gis/version.py"):
        shutil.copy(root / name, tmp_path / name)
    # This stands in for the venv module, and presses Ctrl-C for the whole group, as a terminal does.
    (tmp_path / "venv.py").write_text("import os, signal\nos.killpg(0, signal.SIGINT)\nsignal.pause()")
    ended = subprocess.run(
        [sys.executable, tmp_path / "run.py", "demo"], capture_output=True, text=True, start_new_session=True
    )
    assert ended.returncode == 130
    assert ended.stderr.splitlines()[1:] == ["Stopped. Run this again to finish setting up."]
