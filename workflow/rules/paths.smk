# Where each stage keeps its files.

from softdyn.runner.plan import KINDS, Wildcards, Run
from softdyn.trsp.sources import DISPLACED, MEASURED
from softdyn.storage.reference import resolved


wildcard_constraints:
    kind=r"[a-z]+\d*",
    temperature=r"[0-9.e+-]*[0-9]",
    replica=r"\d+",
    segment=r"\d+",
    source=r"[\w.-]+",


RUN = "T{temperature}/r{replica}"
DESCRIPTOR = (
    "softness" if SETTINGS.descriptor.kind == "softness" else f"descriptor/{SETTINGS.descriptor.kind}"
)
PARAMETERS = str(resolved(SETTINGS.trsp.parameters or f"{OUT}/fits/parameters.parquet", "parameters"))
SOFTNESS_MODEL = str(resolved(SETTINGS.softness.model or f"{OUT}/softness/model.parquet", "model"))


def run_of(wildcards, kind=""):
    return Wildcards.of(wildcards).run(kind)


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


def stored_survey(run):
    return segment_files("md", [run._replace(kind="imported")], ".parquet") if SETTINGS.trajectories else []


def of_each(files_of_run, runs):
    return [path for run in runs for path in files_of_run(run)]


def run_files(stage, runs, name):
    return [f"{OUT}/{stage}/T{run.temperature}/r{run.replica}/{name}" for run in runs]


def overlap_files(source):
    return model_files(source, "overlap") if source in PLAN.models else md_files(source, "")


def md_files(source, suffix):
    return [f"{OUT}/heterogeneity/{source}/T{t}{suffix}.parquet" for t in PLAN.temperatures_of(source)]


def model_files(source, table):
    return [f"{OUT}/trsp/{source}/T{t}/{table}.parquet" for t in PLAN.temperatures_of(source)]


def descriptor_source():
    return SOFTNESS_MODEL if PLAN.descriptor.basis else []
