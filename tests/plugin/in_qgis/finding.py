"""A core that is missing, broken or of another version; then the action that installs one."""

import sys
from pathlib import Path

from headless import SETTING, QgsSettings, finish, refusal, run

study, base_python = Path(sys.argv[1]), sys.argv[2]
parameters = {"STUDY": study, "OUTPUT_FOLDER": study.with_name("results")}


def refusal_with(core):
    QgsSettings().setValue(SETTING, str(core))
    message = refusal("runstudy", **parameters)
    assert "Plugins > spr-gis > Install the core" in message, message
    return message


assert "is not installed" in refusal_with("")
assert "No spr-gis core runs at" in refusal_with(study.with_name("nothing"))
assert "No spr-gis core runs at" in refusal_with(sys.executable)
older = study.with_name("spr-gis")
older.write_text("#!/bin/sh\necho spr-gis 0.0.1\n")
older.chmod(0o755)
assert "is spr-gis 0.0.1, and this plugin needs" in refusal_with(older)

message = refusal("installcore", PYTHON=older)
assert "is not Python 3.11 or later" in message, message
if base_python:
    assert "spr-gis-core" in run("installcore", PYTHON=base_python)["CORE"]
    QgsSettings().remove(SETTING)  # the private environment is a usual place too
    assert Path(run("runstudy", **parameters)["MAP"]).is_file()
finish()
