"""A folder with a study of the user's own files, from which every analysis can be run."""

import os
import shutil
import tempfile
from pathlib import Path

from spr_gis.errors import InputError
from spr_gis.inputs.gazetteer.countries import in_its_countries
from spr_gis.inputs.settings import Source, Study
from spr_gis.network.world import with_countries, world_lines
from spr_gis.outputs.findings.layers import network_theme
from spr_gis.outputs.formats.characters import encodable
from spr_gis.outputs.formats.geopackage import write_geopackage
from spr_gis.outputs.formats.study_file import study_text
from spr_gis.outputs.saving.folder import copy_files
from spr_gis.pipeline import read_places

STUDY = "study.toml"
_COARSE = "The routes follow a coarse world map, which is for a first look."


def start_study(study: Study, folder: Path, *, copy: bool) -> Path:
    """Write the study file, and a world network as a layer to edit. With `copy`, the user's files too."""
    study = in_its_countries(study)
    for source in study.sources:
        if not source.world and not source.file.exists():
            raise InputError(f"{source.file}: there is no such file. Check its name and its folder.")
    demand, sites, _ = read_places(study)
    if study.network:
        study = study.model_copy(update={"network": with_countries(study.network, (demand, sites))})
    if any(source.world for source in study.sources) and not study.note:
        study = study.model_copy(update={"note": _COARSE})  # once they are a file, nothing else tells
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        names: dict[Path, str] = {}

        def name_of(source: Source) -> str:
            if source.file not in names:
                is_away = copy and source.file.resolve().parent != folder.resolve()
                names[source.file] = (
                    _brought(source, scratch) if is_away or source.world else _relative(source.file, folder)
                )
            return names[source.file]

        text = study_text(study, name_of)
        (scratch / STUDY).write_text(encodable(text), encoding="utf-8")
        copy_files(scratch, folder)
    return folder / STUDY


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _brought(source: Source, scratch: Path) -> str:
    """Put the source's file in `scratch`, and give its name there."""
    file = Path(f"{source.world}.gpkg") if source.world else source.file
    if file.is_dir():
        raise InputError(f"{file} is a folder, which cannot be copied with the study. Leave out --copy.")
    stem, dot, suffixes = file.name.partition(".")
    taken = {path.name.partition(".")[0].casefold() for path in scratch.iterdir()}
    own = next(
        name
        for name in (stem, *(f"{stem}-{n}" for n in range(2, len(taken) + 3)))
        if name.casefold() not in taken
    )
    if source.world:
        lines = world_lines(source.world, source.countries)
        write_geopackage(scratch / f"{own}.gpkg", [network_theme(lines)], {})
    else:
        # A shapefile is several files, and a GeoPackage that is open in QGIS keeps its edits in a second.
        prefix = f"{file.stem}." if file.suffix.lower() in (".shp", ".tab", ".mif") else f"{file.name}-wal"
        for part in (
            file,
            *(other for other in file.parent.iterdir() if other.name.startswith(prefix) and other.is_file()),
        ):
            shutil.copyfile(part, scratch / (own + part.name[len(stem) :]))
    return own + dot + suffixes
