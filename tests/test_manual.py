"""Every command and program in the manual, run in a fresh clone; and the package, installed outside one."""

import doctest
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.clusters import dask_cluster, slurm_cluster
from tests.support import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUN_BY_CI = re.findall(r"make [\w-]+", (ROOT / ".ci" / "run").read_text())
MARKS = {page: [pytest.mark.slow, *[pytest.mark.slurm] * (page.stem == "clusters")] for page in PAGES}


def shell(script, folder, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTHONPATH"))}
    environment = inherited | {"PYTHON": os.path.realpath(sys.executable)} | variables
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{script}\n{done.stdout[-2000:]}{done.stderr[-2000:]}"
    return done.stdout


@pytest.fixture(scope="session")
def clone(tmp_path_factory):
    """The tracked files as they stand, in a repository of their own, after the README's first command."""
    folder = tmp_path_factory.mktemp("clone")
    for name in shell("git -c safe.directory='*' ls-files", ROOT).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    shell("git init -q && git add . && git -c user.name=test -c user.email=test@example.org commit -qm test", folder)
    shell("make fig2", folder)
    return folder


def follow(page, clone, **variables):
    """Blocks with a title are files, `sh` and `python` are run, and `text` must be in the output before it."""
    output, path = "", f"{clone}/.venv/bin:{os.environ['PATH']}"
    for language, title, body in re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', page.read_text(), re.M | re.S):
        if title:
            write(clone / title, body)
        elif language == "sh":
            lines = [line for line in body.splitlines() if line.split("#")[0].strip() not in RUN_BY_CI]
            output = shell("\n".join(lines), clone, PATH=path, **variables)
        elif language == "python":
            output = shell(f"python {write(Path.cwd() / 'example.py', body)}", clone, PATH=path)
        elif language == "text":
            assert body in output


@pytest.mark.parametrize("page", [pytest.param(page, marks=marks, id=page.stem) for page, marks in MARKS.items()])
def test_the_page_works(page, clone):
    if page.stem == "clusters":
        with slurm_cluster(), dask_cluster() as (address, _, _):
            follow(page, clone, SCHEDULER=address)
    else:
        follow(page, clone)
    assert shell("git status --porcelain --untracked-files=no", clone) == ""


@pytest.mark.slow
def test_the_stated_verdicts_are_those_of_the_results_and_a_second_make_reruns_nothing(clone):
    shell("make paper", clone)
    before = {path: path.stat().st_mtime_ns for path in (clone / "results").rglob("*.p*")}
    shell("make paper", clone)
    assert before == {path: path.stat().st_mtime_ns for path in before}
    stated = re.findall(r"^\| \d \|.*?\| \*\*(.*?)\*\*", (ROOT / "docs" / "findings.md").read_text(), re.M)
    assert [claim["verdict"] for claim in json.loads(shell(".venv/bin/hssir claims --format json", clone))] == stated


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_outside_the_checkout(clone, source):
    install = {
        "wheel": f"env/bin/pip wheel -q --no-deps {clone} && env/bin/pip install -q hssir-*.whl",
        "git": f"env/bin/pip install -q git+file://{clone}",
    }
    use = "env/bin/hssir init && env/bin/hssir sweep configs/fig4.yaml && env/bin/hssir groups configs/groups.yaml"
    shell(f'"$PYTHON" -m venv env && {install[source]} && {use}', Path.cwd())
    assert Path("results/fig4/time_course.png").exists()
    assert Path("configs/schema.json").exists()
    front_page = Path(shell("env/bin/hssir --help", Path.cwd(), COLUMNS="500").split("manual starts at")[1].strip())
    assert front_page.is_relative_to(Path.cwd()) and (front_page.parent / "docs" / "figures" / "fit.png").exists()
    write("typed.py", "import hssir\n\nhssir.simulate(r0=2, replicates='many')\n")
    checked = shell(
        "env/bin/pip install -q mypy && env/bin/python -c 'import hssir' && ! env/bin/mypy typed.py", Path.cwd()
    )
    assert 'Argument "replicates" to "simulate" has incompatible type' in checked
    assert "2025-03-08" in shell("env/bin/hssir fit configs/fit.yaml --dry-run", Path.cwd())
    compiled = "env/bin/hssir simulate --R0 2 --engine compiled 2>&1"
    assert "hssir[fast]" in shell(f"! {compiled}", Path.cwd())
    assert "outbreak_probability" in shell(f"env/bin/pip install -q 'hssir[fast]' && {compiled}", Path.cwd())


@pytest.mark.slow
def test_the_study_of_real_outbreaks_runs_on_a_folder_of_files(clone):
    """On made-up counts in New York's layout, with few draws."""
    days = pd.date_range("2022-05-19", "2022-11-02")
    counts = (60 * np.exp(-(((np.arange(len(days)) - 70) / 30) ** 2))).round()
    write(clone / "counts" / "mpox_nyc_daily.csv", pd.DataFrame({"date": days, "count": counts}).to_csv(index=False))
    config = (clone / "configs" / "outbreaks" / "new_york.yaml").read_text()
    write(clone / "configs" / "outbreaks" / "trial.yaml", f"{config}draws: 50\nchains: 2\n")
    lines = shell("make outbreaks DATA=counts PLACES=trial", clone).splitlines()
    assert [line.split()[0] for line in lines[-12:]] == ["whole"] * 4 + ["before"] * 4 + ["after"] * 4


@pytest.mark.slow
def test_the_study_of_forecasts_runs_on_a_folder_of_files(clone):
    """On two short made-up outbreaks, each with one origin."""
    weeks = pd.date_range("2025-01-06", periods=8, freq="7D")
    counts = {"flu North": [4, 9, 20, 31, 28, 17, 9, 4], "mpox South": [3, 2, 6, 5, 9, 7, 4, 4]}
    frames = [pd.DataFrame({"outbreak": name, "week_start": weeks, "cases": own}) for name, own in counts.items()]
    write(clone / "weekly" / "two.csv", pd.concat(frames).to_csv(index=False))
    assumed = "outbreak,population,latent_days,infectious_days,draws\nflu North,9000,2,3,50\nmpox South,9000,7,7,50\n"
    write(clone / "weekly" / "two_assumed.csv", assumed)
    output = shell("make backtest DATA=weekly ENGINE=counts", clone)
    stated = json.loads((clone / "results/backtest/two/flu_North/backtest.json").read_text())["scores"][0]
    assert re.search(rf"^flu North +{stated['relative_score']:.3f}", output, re.M)
    assert "each in turn" in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_to_a_section_find_its_heading(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text())
    assert [(file, name) for file, name in links if name not in anchors(page.parent / (file or page.name))] == []


@pytest.mark.parametrize("module", ["predictions", "simulations", "groups", "fits"])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"hsSIR.api.{module}"))
    assert attempted and not failed
