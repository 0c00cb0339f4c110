"""``softdyn run``: the workflow, then its report and headline."""

import hashlib
import os
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from snakemake.cli import get_argument_parser

from softdyn.pipeline.startup import open_project
from softdyn.settings.files import commented, load_settings, preset_path
from softdyn.storage.files import bundled, replacing

# With any of these of Snakemake's options, success does not mean that every result is up to date.
_PARTIAL = (
    "dryrun until omit_from allowed_rules batch dag rulegraph filegraph d3dag summary detailed_summary "
    "lint report unlock touch list_rules list_target_rules list_changes list_untracked delete_all_output "
    "cleanup_metadata"
)


def _snakemake(arguments: list[str], quiet: bool = False) -> subprocess.CompletedProcess[bytes]:
    # Jobs call `python`, which has to be this one even if its environment was never activated.
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    }
    return subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments], env=environment, capture_output=quiet
    )


def _frozen(files: list[Path]) -> Path:
    """The merged settings in a file of their own, so that an edit cannot reach a cluster's queued jobs."""
    text = "\n".join(commented(load_settings(files))).encode()
    path = Path(".snakemake", "softdyn", f"{hashlib.sha256(text).hexdigest()[:16]}.yaml").absolute()
    with replacing(path) as temporary:
        temporary.write_bytes(text)
    return path


def _build_report(folder: Path, common: list[str]) -> None:
    report, parts = folder / "report.html", [*folder.glob("figures/*.png"), *folder.glob("report/*.html")]
    if report.exists() and report.stat().st_mtime > max(part.stat().st_mtime for part in parts):
        return
    with replacing(report) as temporary:
        built = temporary.with_suffix(".html")  # Snakemake reads the format from the suffix
        result = _snakemake(["--report", str(built), *common], quiet=True)
        if result.returncode:
            built.unlink(missing_ok=True)
            raise OSError(f"the report could not be built:\n{result.stderr.decode(errors='replace')}")
        built.rename(temporary)


def _show_results(folder: Path) -> None:
    from softdyn.findings.summary import headline
    from softdyn.storage.artifacts import read_table

    print(
        "\n"
        + headline(*(read_table(folder / f"{name}.parquet") for name in ("summary", "scorecard", "health")))
    )
    print(f"\nReport:  {folder / 'report.html'}\nFigures: {folder / 'figures'}")
    print(f"Tables:  {folder / 'summary.parquet'}, and one folder a stage")


def main(arguments: Namespace) -> int:
    asked, root = get_argument_parser().parse_args(arguments.rest), bundled()
    yours = [*arguments.config, *(asked.configfile or ())]
    files = [preset_path(arguments.preset or "paper"), *(Path(file).absolute() for file in yours)]
    os.chdir(asked.directory or ".")
    folder = open_project(files).folder
    common = ["--snakefile", str(root / "Snakefile"), "--directory", ".", "--configfile", str(_frozen(files))]
    if arguments.slurm:
        defaults = ["--profile", str(root / "workflow" / "profiles" / "slurm")]
    else:
        defaults = [] if asked.cores or asked.jobs or asked.profile else ["--cores", "all"]
    status = _snakemake([*arguments.rest, *defaults, *common]).returncode
    if (
        not status
        and "all" in (asked.targets or ["all"])
        and not any(getattr(asked, name, None) for name in _PARTIAL.split())
    ):
        _build_report(folder, common)
        _show_results(folder)
    return status
