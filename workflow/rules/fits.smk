# The model's parameters.

TALLIES = ("rates", "moments", "events", "correlation", "rdf", "kicks", "kick_pairs")
SHOWN_RUN = PLAN.runs("dense", PLAN.shown_temperature)[0]


rule fits:
    """The fitted parameters, and the curves behind them."""
    input:
        OUT + "/fits/parameters.parquet",


rule tally:
    """Count rearrangements by softness, and sum the moments of S and ΔS in space."""
    input:
        frames=lambda w: inherent_frames(run_of(w, "dense")),
        softness=lambda w: segment_files(DESCRIPTOR, [run_of(w, "dense")], ".parquet"),
        scale=segment_files(DESCRIPTOR, [SHOWN_RUN], ".parquet")[0],
        p_hop=rules.find_rearrangements.output.p_hop,
        events=rules.find_rearrangements.output.events,
    output:
        **{name: f"{OUT}/fits/{RUN}/{name}.parquet" for name in TALLIES},
    log:
        OUT + "/logs/tally/T{temperature}_r{replica}.log",
    priority: EARLY
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=COSTS.minutes(COSTS.reading("dense")),
    params:
        uses("rearrangements fits.blocks fits.background_distance"),
        lambda w: {"kicks": float(w.temperature) == PLAN.kick_temperature},
    script:
        "../scripts/tally.py"


rule fit_model:
    """Fit P(R|S, T), <S>(T), C_S(r) and the kicks, with bootstrap errors."""
    input:
        **{name: run_files("fits", PLAN.runs("dense"), f"{name}.parquet") for name in TALLIES},
    output:
        parameters=OUT + "/fits/parameters.parquet",
        curves=OUT + "/fits/curves.parquet",
    log:
        OUT + "/logs/fit_model.log",
    priority: EARLY
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses(
            "seed fits.correlation_range fits.least_mode fits.kick_reach fits.background_distance fits.resamples"
        ),
        {"correlation_temperature": PLAN.correlation_temperature, "kick_temperature": PLAN.kick_temperature},
        described(PLAN.runs("dense")[:1]),
    script:
        "../scripts/fit_model.py"
