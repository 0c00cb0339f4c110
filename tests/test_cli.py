import inspect
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
import yaml
from support import DATA, ROOT, needs_data, parameters

import softdyn
from softdyn.commands.cli import main
from softdyn.core import options
from softdyn.settings.files import load_settings, preset_path
from softdyn.storage.reference import SHIPPED, resolved


def test_help_and_version_import_nothing_heavy():
    code = "import sys, softdyn.commands.cli as c; c._parser(); print({'numpy', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
    version = subprocess.run([sys.executable, "-m", "softdyn", "--version"], capture_output=True, text=True)
    assert version.stdout == f"softdyn {softdyn.__version__}\n"


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(softdyn, name).__doc__ for name in softdyn.__all__)


def test_init_writes_the_preset_and_never_overwrites(tmp_path, capsys):
    path = tmp_path / "my settings.yaml"
    assert main(["init", str(path)]) == 0
    assert load_settings([path]) == load_settings([preset_path("quick")], {"name": "my_quick"})
    path.write_text("seed: 5")
    assert main(["init", str(path)]) == 1
    assert (path.read_text(), "exists already" in capsys.readouterr().err) == ("seed: 5", True)


def test_the_model_runs_alone(tmp_path):
    (tmp_path / "p.yaml").write_text(yaml.safe_dump(vars(parameters())))
    options = ["-T", "0.7", "0.5", "--lattice-size", "6", "--seeds", "4", "-o", str(tmp_path / "out")]
    assert main(["trsp", str(tmp_path / "p.yaml"), *options]) == 0
    tau = (
        pd.read_parquet(tmp_path / "out/heterogeneity.parquet")
        .query("quantity == 'tau_chi'")
        .set_index("temperature")
    )
    assert tau["value"][0.5] > 5 * tau["value"][0.7]


@needs_data
def test_analyze_reads_both_published_dumps_alike(tmp_path):
    for form in "su":
        assert (
            main(
                [
                    "analyze",
                    str(DATA / f"lammps/3dkaljdump.{form}.atom"),
                    "--half-window",
                    "2",
                    "-o",
                    str(tmp_path / form),
                ]
            )
            == 0
        )
    wrapped, unwrapped = (
        pd.read_parquet(tmp_path / form / "p_hop.parquet")["p_hop"].dropna() for form in "su"
    )
    assert len(wrapped) == 6 * 800
    assert wrapped.tolist() == pytest.approx(unwrapped.tolist(), abs=1e-3)


def test_the_wheel_carries_the_workflow(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)], cwd=ROOT, check=True
    )
    shipped = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    wanted = [
        ROOT / "Snakefile",
        *ROOT.glob("config/*"),
        *(resolved(run, name) for run in SHIPPED for name in ("model", "parameters")),
        *ROOT.glob("profiles/*/*"),
        *ROOT.glob("workflow/*/*.*"),
    ]
    assert {f"softdyn/_bundled/{path.relative_to(ROOT)}" for path in wanted} <= shipped


def test_an_empty_settings_file_does_not_start_the_paper(tmp_path, capsys):
    (tmp_path / "s.yaml").write_text("# to do\n")
    assert main(["run", "--config", str(tmp_path / "s.yaml"), "-n"]) == 1
    assert "the file is empty" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "record"),
    [
        ("read_trajectory", options.Reading),
        ("analyze", options.AnalyzeOptions),
        ("train", options.TrainOptions),
        ("propensity", options.PropensityOptions),
    ],
)
def test_a_functions_keywords_are_those_of_its_record(name, record):
    function = getattr(softdyn, name)
    _, *own = inspect.signature(function).parameters.values()
    defaults = {
        each.name: each.default
        for each in own
        if each.name not in ("threads", "progress", "reading", "species_a")
    }
    assert defaults.items() <= dict(record()).items()
    assert set(record.model_fields) - set(defaults) <= set(options.LoadingOptions.model_fields)
    assert all(f"{keyword}: " in function.__doc__ for keyword in defaults)


def test_too_few_examples_are_refused_before_any_file_is_read(capsys):
    with pytest.raises(SystemExit):
        main(["train", "absent.gsd", "--examples", "49"])
    assert "greater than or equal to 50" in capsys.readouterr().err
