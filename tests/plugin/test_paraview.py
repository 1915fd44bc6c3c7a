"""Under ParaView's own Python, in folders with blanks and accents."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

from fepost.model.common.systems import SYSTEMS
from tests.support import MATERIAL, ROOT, SPEC, analyse, base_event, file_job, job_of, random_model

PLUGIN = ROOT / "plugins" / "fepost_paraview.py"
PRELUDE = """
import inspect, json, os, sys
inspect.getargspec = inspect.getfullargspec  # Without it ParaView 5.11 on Python 3.11 loads no Python plugin.
from paraview import servermanager, simple

def values(proxy, name="damage"):
    proxy.UpdatePipeline()
    array = proxy.GetClientSideObject().GetOutputDataObject(0).GetPointData().GetArray(name)
    return array and [array.GetValue(i) for i in range(array.GetNumberOfTuples())]

def report(**found):
    print("REPORT" + json.dumps(found))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mon modèle é").mkdir()
    return tmp_path / "mon modèle é"


@pytest.fixture
def pvpython(tool, folder):
    """Run a script, and return what it reported and everything it printed."""

    def run(script, display=""):
        plugin = shutil.copy(PLUGIN, folder)
        (folder / "script.py").write_text(f"{PRELUDE}\nsimple.LoadPlugin({plugin!r}, ns=globals())\n{script}", "utf-8")
        command = [tool("pvpython"), folder / "script.py"]
        # ParaView looks for its own Python on the PATH, and the plugin for fepost.
        path = os.pathsep.join([os.defpath, str(Path(sys.executable).parent)])
        done = subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            text=True,
            env=os.environ | {"PATH": path, "DISPLAY": display},
            timeout=300,
        )
        assert "REPORT" in done.stdout, done.stderr[-2000:]
        return json.loads(done.stdout.split("REPORT")[1].splitlines()[0]), done.stdout + done.stderr

    return run


def stand_in(folder, body):
    """A program in place of fepost."""
    path = folder / "other fepost"
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def test_the_file_needs_only_paraview_and_python_39(cli):
    tree = ast.parse(PLUGIN.read_text(), feature_version=(3, 9))
    modules = [n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)]
    modules += [alias.name for n in ast.walk(tree) if isinstance(n, ast.Import) for alias in n.names]
    assert {name.split(".")[0] for name in modules} - sys.stdlib_module_names == {"paraview"}
    assert Path(cli("plugin")[1].strip()).read_bytes() == PLUGIN.read_bytes()


def test_its_lists_are_feposts():
    from fepost.processing.criteria.forms import CRITERIA
    from fepost.processing.damage.methods import METHODS
    from fepost.processing.estimators.corrections import CORRECTIONS

    constants = [
        n for n in ast.parse(PLUGIN.read_text()).body if isinstance(n, ast.Assign) and isinstance(n.value, ast.Constant)
    ]
    lists = {n.targets[0].id: set(n.value.value.split()) for n in constants}
    assert (lists["CRITERIA"], lists["CORRECTIONS"]) == (set(CRITERIA), set(CORRECTIONS))
    assert lists["UNITS"] == set(SYSTEMS)
    assert lists["SPECTRAL_METHODS"] == {*METHODS, "von-mises-peaks"}


def test_the_source_recomputes_on_change_only(pvpython, folder):
    job, log = file_job(folder, base_event(kurtosis=5)), folder / "calls"
    counting = stand_in(folder, f'echo "[$PYTHONPATH]" >> "{log}"\nexec "{sys.executable}" -m fepost "$@"')
    found, output = pvpython(f"""
os.environ["PYTHONPATH"] = "/nowhere"
source = FepostAnalysis(JobFile={str(job)!r}, Executable={counting!r})
progress = []
source.GetClientSideObject().AddObserver("ProgressEvent", lambda caller, event: progress.append(caller.GetProgress()))
first = values(source)
source.JobFile, source.Slope = {str(job)!r}, 0
source.GetClientSideObject().Modified()
again = values(source)
source.Criterion, source.Method, source.Correction, source.Slope, source.Duration = "csv", "dirlik", "hermite", 4, "2 h"
report(first=first, again=again, changed=values(source), progress=progress)
""")
    np.testing.assert_allclose(found["first"], analyse(job)["damage"])
    changed = job_of(
        None,
        base_event(kurtosis=5, duration=7200),
        material={"slope": 4},
        criterion="csv",
        method="dirlik",
        correction="hermite",
    )
    np.testing.assert_allclose(found["changed"], analyse(changed)["damage"])
    assert found["again"] == found["first"]
    assert log.read_text() == "[]\n[]\n"
    assert any(0.9 < share < 1 for share in found["progress"])
    assert "plain tension" in output


def test_doubts_are_shown_first(pvpython, folder):
    idle = {"duration": 1, "load": [{"base": "z", "unit": "g", "psd": [[20, 0], [500, 0]]}]}
    job = file_job(folder, idle, criterion="csv")
    _, output = pvpython(f"report(damage=values(FepostAnalysis(JobFile={str(job)!r})))")
    assert output.index("In doubt") < output.index("Doubt: No point is stressed") < output.index("Warning: Criterion")


def test_errors_are_shown_and_old_numbers_are_not(pvpython, folder):
    job = file_job(folder)
    (folder / "bad.toml").write_text(job.read_text().replace("damping", "dampng"))
    found, output = pvpython(f"""
source = FepostAnalysis(JobFile={str(job)!r})
good = values(source)
source.JobFile = {str(folder / "bad.toml")!r}
report(good=good, bad=values(source))
""")
    assert len(found["good"]) == 12 and found["bad"] is None
    assert "Did you mean 'damping'" in output and "Traceback" not in output


def test_cancelling_stops_the_child(pvpython, folder):
    slow = stand_in(folder, f'echo $$ > "{folder}/pid"\necho "Damage: 50%|" >&2\nexec sleep 600')
    found, output = pvpython(f"""
source = FepostAnalysis(JobFile="job.toml", Executable={slow!r})
cancel = lambda caller, event: caller.SetAbortExecute(caller.GetProgress() > 0.4)
source.GetClientSideObject().AddObserver("ProgressEvent", cancel)
report(result=values(source), alive=os.path.exists("/proc/" + open("pid").read().strip()))
""")
    assert found == {"result": None, "alive": False}
    assert "Cancelled" in output


def test_the_filter_needs_no_job_file(pvpython, folder):
    model, grid = random_model(), pv.ImageData(dimensions=(3, 2, 2)).cast_to_unstructured_grid()
    grid.point_data.update({f"stress_{mode}": stress for mode, stress in enumerate(model["stress"], 1)})
    grid.field_data["frequencies"] = model["frequencies"]
    grid.save(folder / "modes.vtu")
    found, output = pvpython(f"""
check = FepostFatigue(Input=simple.OpenDataFile("modes.vtu"))
unset = values(check)
check.Units, check.PSD = "mm-t-s", {np.ravel(SPEC).tolist()}
check.Participation = {" ".join(map(str, model["participation"][:, 2]))!r}
check.Slope, check.Strength, check.Cycles = {tuple(MATERIAL.values())}
random = values(check)
check.LoadKind, check.SweepRate = "sweep", "2 oct/min"
report(unset=unset, damage=random, sweep=values(check))
""")
    sweep = {"duration": 3600, "load": [{"base": "z", "unit": "g", "sweep": SPEC, "sweep_rate": "2 oct/min"}]}
    np.testing.assert_allclose(found["sweep"], analyse(job_of(None, sweep))["damage"])
    assert found["unset"] is None and "does not guess" in output
    np.testing.assert_allclose(found["damage"], analyse(job_of())["damage"])


@pytest.mark.parametrize("location", ["point", "cell"])
def test_the_script_of_a_run_opens_it(pvpython, folder, cli, display, location):
    job = file_job(folder, criterion="csv-calibrated")
    job.write_text(job.read_text().replace("model = {", f'model = {{location = "{location}", '))
    assert cli("run", job, "--no-images")[0] == 0
    moved = (folder / "results").rename(folder / "it's moved")
    found, output = pvpython(
        f"""
import runpy
runpy.run_path({str(moved / "open_in_paraview.py")!r})
simple.Render()
colours = simple.GetColorTransferFunction("damage")
glyphs = simple.FindSource("plane normals").GetDataInformation().GetNumberOfCells()
report(log=colours.UseLogScale, top=colours.RGBPoints[-4], label=simple.FindSource("hot spot 1").Text, glyphs=glyphs)
""",
        display,
    )
    worst = analyse(job)["damage"].max()
    assert (found["log"], found["top"], found["label"]) == (1, pytest.approx(worst), f"1: {worst:.3g}")
    assert found["glyphs"] >= 1 and "ERR" not in output
