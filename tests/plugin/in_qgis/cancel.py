"""A long run as a background task: events go on being handled, and Cancel ends the child."""

import sys
from pathlib import Path

from headless import Log, QgsApplication, finish, processing, wait_until
from qgis.core import QgsProcessingAlgRunnerTask

study = Path(sys.argv[1])
out = study.with_name("cancelled")


def children():
    commands = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            commands.append(path.read_bytes())
        except OSError:
            continue  # it has just ended
    return [command for command in commands if str(out).encode() in command]


log, context, ended = Log(), processing.tools.dataobjects.createContext(), []
parameters = {
    "STUDY": str(study),
    "DRAWS": 50_000,
    "DEMAND_SPREAD": 0.3,
    "WORKERS": 1,
    "OUTPUT_FOLDER": str(out),
}
algorithm = QgsApplication.processingRegistry().algorithmById("sprgis:sweep")
task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
task.executed.connect(lambda succeeded, _: ended.append(succeeded))
QgsApplication.taskManager().addTask(task)

wait_until(lambda: any(step.startswith("Sweeping") for step in log.steps) and log.progress() > 0)
assert children()
task.cancel()
wait_until(lambda: ended)
assert ended == [False]
assert not children()
assert not (out / "results.gpkg").exists()
finish()
