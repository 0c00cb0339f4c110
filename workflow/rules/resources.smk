# What each job asks for. These stand in no profile, since a user's own would replace it.

EARLY = 10


def urgency(wildcards):
    """The long chain through the fits goes first, then the long runs, so that no core idles at the end."""
    return EARLY + 1 if wildcards.kind == "dense" else 1 if wildcards.kind == "long" else 0


def equip(stage):
    """Give a rule its log, memory and time, and a GPU if it uses one. --set-resources has the last word."""
    labels = {"source": "", "kind": "", "temperature": "T", "replica": "r", "segment": ""}
    name = "_".join(f"{label}{{{key}}}" for key, label in labels.items() if key in stage.wildcard_names)
    stage.log_modifier = stage.output_modifier
    stage.set_log(f"{OUT}/logs/{stage.name}{'/' + name if name else ''}.log")
    stage.resources.update(
        {
            "mem_mb": COSTS.memory(stage.name),
            "runtime": lambda w: COSTS.minutes(COSTS.seconds(stage.name, Place.of(w))),
            **({"gpu": 1} if PLAN.on_gpu(stage.name) else {}),
        }
    )
    stage.resources.update(workflow.resource_settings.overwrite_resources.get(stage.name, {}))
