# Settings, and the helpers that the rules share.

import sys

from softdyn.errors import SoftdynError
from softdyn.pipeline.plan import Run
from softdyn.pipeline.settings_files import preset_path, retyped
from softdyn.pipeline.startup import open_project
from softdyn.reference import resolved
from softdyn.trajectory.sources import files_of

# The files are read again, because Snakemake's reader passes duplicate keys and takes 1e-3 for text.
try:
    PROJECT = open_project(
        workflow.config_settings.configfiles or [preset_path("paper")],
        retyped(workflow.config_settings.config),
    )
except SoftdynError as error:
    sys.exit(f"softdyn: {error}")
SETTINGS, PLAN, COSTS, OUT = PROJECT.settings, PROJECT.plan, PROJECT.costs, str(PROJECT.folder)
uses = PROJECT.used
config.clear()
config.update(SETTINGS.model_dump(mode="json"))
if workflow.is_main_process:
    print(PROJECT.announcement(), file=sys.stderr)

sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))  # a run's segments form one long chain


onstart:
    PROJECT.claim()


wildcard_constraints:
    kind="[a-z]+",
    temperature=r"[0-9.e+-]+",
    replica=r"\d+",
    segment=r"\d+",
    source=r"[\w.-]+",


RUN = "T{temperature}/r{replica}"
EARLY = 10
MEMORY = COSTS.megabytes()
SHORT = COSTS.minutes(120)
DESCRIPTOR = (
    "softness" if SETTINGS.descriptor.kind == "softness" else f"descriptor/{SETTINGS.descriptor.kind}"
)
PARAMETERS = str(resolved(SETTINGS.trsp.parameters or f"{OUT}/fits/parameters.parquet", "parameters"))
SOFTNESS_MODEL = str(resolved(SETTINGS.softness.model or f"{OUT}/softness/model.parquet", "model"))


def run_of(wildcards, kind=None):
    return Run(kind or wildcards.kind, float(wildcards.temperature), int(wildcards.replica))


def urgency(wildcards):
    """The long chain through the fits goes first, then the long runs, so that no core idles at the end."""
    return EARLY + 1 if wildcards.kind == "dense" else 1 if wildcards.kind == "long" else 0


def segment_files(stage, runs, suffix):
    return [
        f"{OUT}/{stage}/{run.folder}/{k:04}{suffix}" for run in runs for k in range(PLAN.segment_count(run))
    ]


def thermal_frames(run):
    if SETTINGS.trajectories:
        return segment_files("md", [run._replace(kind="imported")], ".gsd")
    return segment_files("md", [run], ".gsd")


def inherent_frames(run):
    if SETTINGS.trajectories:
        imported = run._replace(kind="imported")
        return thermal_frames(run) if PLAN.file(run).inherent else segment_files("quench", [imported], ".gsd")
    return segment_files("quench", [run], ".gsd")


def stamped(paths):
    """Users' files are parameters, not inputs: Snakemake would take braces in a path for wildcards."""
    return {"files": [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]}


def user_files(wildcards):
    entry = PLAN.file(run_of(wildcards, "imported"))
    return stamped(files_of(entry.path)) | {"species_a": entry.species_a, "length_unit": entry.length_unit}


def by_run(files_of_run, runs):
    """One named input for each run: `frames0`, `frames1` and so on."""
    return {f"frames{k}": files_of_run(run) for k, run in enumerate(runs)}


def described(runs):
    return {"runs": [(run.temperature, run.replica, PLAN.frame_interval(run)) for run in runs]}


def run_files(stage, runs, name):
    return [f"{OUT}/{stage}/T{run.temperature}/r{run.replica}/{name}" for run in runs]


def segment_of(kind=None):
    return lambda w: {"segment": tuple(PLAN.segment(run_of(w, kind), int(w.segment)))}


def minutes_for(cost, kind=None):
    return lambda w: COSTS.minutes(cost(run_of(w, kind), int(w.segment)))


def gpus_for(engine):
    return {"gpu": 1} if engine == "hoomd" and SETTINGS.md.device == "gpu" else {}


def last_restart(run):
    return segment_files("md", [run], ".restart.gsd")[-1]


def starting_state(kind=None):
    """The segment before, or else the end of the equilibration that this run grows from."""

    def find(wildcards):
        run, index = run_of(wildcards, kind), int(wildcards.segment)
        if index:
            return f"{OUT}/md/{run.folder}/{index - 1:04}.restart.gsd"
        return [] if run.kind == "equilibration" else last_restart(parent_of(run))

    return find


def parent_of(run):
    if run.kind == "aging":  # all from replica 0, so that md.replicas does not matter; each is remixed first
        return Run("equilibration", SETTINGS.aging.start_temperature, 0)
    return run._replace(kind="equilibration")


def check_of(run):
    return f"{OUT}/md/{parent_of(run).folder}/check.parquet"


def model_options(wildcards):
    return {"options": PLAN.models[wildcards.source]}


def overlap_files(source):
    if source == "md":
        return [f"{OUT}/heterogeneity/md/T{t}.parquet" for t in PLAN.temperatures("long")]
    return model_files(source, "overlap")


def model_files(source, table):
    return [f"{OUT}/trsp/{source}/T{t}/{table}.parquet" for t in PLAN.model_temperatures]


def descriptor_source():
    return SOFTNESS_MODEL if SETTINGS.descriptor.kind == "softness" else []


def figure_files(names):
    """Each figure as a PDF, and as a PNG that goes into the report."""
    files = {}
    for name in names.split():
        shelf = "Figures of the paper" if name[0].isdigit() else "More figures"
        path, caption = f"{OUT}/figures/{name}", f"../report/{name}.rst"
        files[f"pdf_{name}"] = f"{path}.pdf"
        files[f"png_{name}"] = report(f"{path}.png", caption=caption, category=shelf, labels={"figure": name})
    return files
