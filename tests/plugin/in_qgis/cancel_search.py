"""Cancel during a long search: the dialog has shown the best plan, which is then saved and loaded."""

import json
import sys
from pathlib import Path

from headless import Log, QgsApplication, finish, processing, wait_until
from qgis.core import QgsProcessingAlgRunnerTask, QgsProject

study = Path(sys.argv[1])
out = study.with_name("kept")
log, context, ended = Log(), processing.tools.dataobjects.createContext(), []
algorithm = QgsApplication.processingRegistry().algorithmById("sprgis:runstudy")
task = QgsProcessingAlgRunnerTask(algorithm, {"STUDY": str(study), "OUTPUT_FOLDER": str(out)}, context, log)
task.executed.connect(lambda succeeded, _: ended.append(succeeded))
QgsApplication.taskManager().addTask(task)
wait_until(lambda: any("gap" in step and "Cancel keeps it" in step for step in log.steps))
task.cancel()
wait_until(lambda: ended and QgsProject.instance().mapLayers())
(scenario,) = json.loads((out / "summary.json").read_text())["scenarios"]
assert scenario["status"] == "feasible"
assert 0 < len(scenario["sites"]) <= 30
assert [group.name() for group in QgsProject.instance().layerTreeRoot().findGroups()] == ["spr-gis: kept"]
finish()
