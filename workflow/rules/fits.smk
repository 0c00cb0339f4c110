# The model's parameters.

TALLIES = ("rates", "moments", "events", "correlation", "rdf", "kicks", "kick_pairs")


rule fits:
    """The fitted parameters, and the curves behind them."""
    input:
        OUT + "/fits/parameters.parquet",


rule tally:
    """Count rearrangements by softness, and sum the moments of S and ΔS in space."""
    input:
        frames=lambda w: inherent_frames(run_of(w, "dense")),
        softness=lambda w: segment_files(DESCRIPTOR, [run_of(w, "dense")], ".parquet"),
        scale=segment_files(DESCRIPTOR, [PLAN.shown_run], ".parquet")[0],
        p_hop=rules.find_rearrangements.output.p_hop,
        events=rules.find_rearrangements.output.events,
    output:
        **{name: f"{OUT}/fits/{RUN}/{name}.parquet" for name in TALLIES},
    params:
        *reads(stages.Tally),
    script:
        "../scripts/tally.py"


rule fit_model:
    """Fit P(R|S, T), <S>(T), C_S(r) and the kicks, with bootstrap errors."""
    input:
        **{name: run_files("fits", PLAN.runs("dense"), f"{name}.parquet") for name in TALLIES},
    output:
        parameters=OUT + "/fits/parameters.parquet",
        curves=OUT + "/fits/curves.parquet",
    params:
        *reads(stages.FitModel),
    script:
        "../scripts/fit_model.py"
