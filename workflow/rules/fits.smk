# The model's parameters.

from softdyn.jobs import fits

STATICS, DYNAMICS = ("moments", "correlation"), ("rates", "events")
TALLIES = (*STATICS, *DYNAMICS, "rdf", "kicks", "kick_pairs")
PUSH_TALLIES = ("pushes", "hops", "moves")


def tally_files(names, prefix=""):
    """Named inputs: the dense runs' sums, or with a prefix their sums under the retrained models."""
    runs = PLAN.runs("dense") if PLAN.trains or not prefix else []
    return {prefix + name: run_files("fits", runs, f"{prefix}{name}.parquet") for name in names}


def static_files(prefix=""):
    if not PLAN.descriptor.of_frame:
        return tally_files(STATICS, prefix)
    temperatures = PLAN.static_temperatures if PLAN.trains or not prefix else []
    return {
        prefix + name: [f"{OUT}/fits/T{t}/long/{prefix}{name}.parquet" for t in temperatures]
        for name in STATICS
    }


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
        **{name: f"{OUT}/fits/{RUN}/{name}.parquet" for name in (*TALLIES, "blocks")},
    log:
        LOGS + "/tally/T{temperature}_r{replica}.log",
    threads: 1
    resources:
        **request("tally"),
    params:
        *reads(fits.Tally),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule tally_retrained:
    """The same sums over a few frames, under each retrained softness."""
    input:
        frames=lambda w: inherent_frames(run_of(w, "dense")),
        scale=segment_files(DESCRIPTOR, [PLAN.shown_run], ".parquet")[0],
        p_hop=rules.find_rearrangements.output.p_hop,
        events=rules.find_rearrangements.output.events,
        model=rules.train_svm.output.model,
        retrained=rules.train_svm.output.retrained,
    output:
        **{name: f"{OUT}/fits/{RUN}/retrained_{name}.parquet" for name in TALLIES},
    log:
        LOGS + "/tally_retrained/T{temperature}_r{replica}.log",
    threads: 1
    resources:
        **request("tally_retrained"),
    params:
        *reads(fits.TallyRetrained),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule fit_model:
    """Fit P(R|S, T), <S>(T), C_S(r) and the kicks, with bootstrap errors."""
    input:
        **tally_files(TALLIES),
        **tally_files(TALLIES, "retrained_"),
    output:
        parameters=OUT + "/fits/parameters.parquet",
        curves=OUT + "/fits/curves.parquet",
        refits=OUT + "/fits/refits.parquet",
    log:
        LOGS + "/fit_model.log",
    threads: 1
    resources:
        **request("fit_model"),
    params:
        *reads(fits.FitModel),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule vary_onset:
    """T0 by other fits of the same counts."""
    input:
        **tally_files(["rates"]),
        **tally_files(["rates"], "retrained_"),
    output:
        OUT + "/fits/onset.parquet",
    log:
        LOGS + "/vary_onset.log",
    threads: 1
    resources:
        **request("vary_onset"),
    params:
        *reads(fits.VaryOnset),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule tally_statics:
    """Sum the moments and the correlation of S over the long runs, whose frames are many τ_α apart."""
    input:
        frames=lambda w: of_each(inherent_frames, PLAN.runs("long", float(w.temperature))),
        model=descriptor_source(),
        retrained=rules.train_svm.output.retrained if PLAN.trains else [],
    output:
        **{
            prefix + name: f"{OUT}/fits/T{{temperature}}/long/{prefix}{name}.parquet"
            for prefix in ("", "retrained_")[: 1 + PLAN.trains]
            for name in STATICS
        },
    log:
        LOGS + "/tally_statics/T{temperature}.log",
    threads: 1
    resources:
        **request("tally_statics"),
    params:
        *reads(fits.TallyStatics),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule fit_measured:
    """Fit C_S, <S>, P(R|S) and the duration at each temperature alone."""
    input:
        **static_files(),
        **static_files("retrained_"),
        **tally_files(DYNAMICS),
        **tally_files(DYNAMICS, "retrained_"),
        paper=rules.fit_model.output.parameters,
    output:
        **{name: f"{OUT}/fits/measured/{name}.parquet" for name in ("parameters", "curves", "refits")},
    log:
        LOGS + "/fit_measured.log",
    threads: 1
    resources:
        **request("fit_measured"),
    params:
        *reads(fits.FitMeasured),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule tally_pushes:
    """Sum how far hops go, and how far they push the particles that do not hop."""
    input:
        frames=lambda w: of_each(inherent_frames, PLAN.runs("dense", float(w.temperature))),
        events=lambda w: run_files(
            "rearrangements", PLAN.runs("dense", float(w.temperature)), "events.parquet"
        ),
    output:
        **{name: f"{OUT}/fits/T{{temperature}}/pushes/{name}.parquet" for name in PUSH_TALLIES},
    log:
        LOGS + "/tally_pushes/T{temperature}.log",
    threads: 1
    resources:
        **request("tally_pushes"),
    params:
        *reads(fits.TallyPushes),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule fit_pushes:
    """The pushes, the lengths of hops and the share of them that is undone."""
    input:
        **{
            name: [f"{OUT}/fits/T{t}/pushes/{name}.parquet" for t in PLAN.push_temperatures]
            for name in PUSH_TALLIES
        },
    output:
        pushes=OUT + "/fits/pushes.parquet",
        moves=OUT + "/fits/moves.parquet",
    log:
        LOGS + "/fit_pushes.log",
    threads: 1
    resources:
        **request("fit_pushes"),
    params:
        *reads(fits.FitPushes),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
