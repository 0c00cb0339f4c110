# The model's parameters.

from softdyn.jobs import fits, tallies

STATICS, DYNAMICS = ("moments", "correlation"), ("rates", "events")
TALLIES = (*STATICS, *DYNAMICS, "rdf", "kicks", "kick_pairs")
PUSH_TALLIES = ("pushes", "hops", "moves")


def with_retrained(names):
    return [*names, *(f"retrained_{name}" for name in names if PLAN.trains)]


def tally_files(names):
    """Named inputs: the dense runs' sums, under their own softness and the retrained ones."""
    return {name: run_files("fits", PLAN.runs("dense"), f"{name}.parquet") for name in with_retrained(names)}


def static_files():
    if not PLAN.descriptor.of_frame:
        return tally_files(STATICS)
    folders = [f"{OUT}/fits/T{t}/long" for t in PLAN.static_temperatures]
    return {name: [f"{folder}/{name}.parquet" for folder in folders] for name in with_retrained(STATICS)}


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
        *reads(tallies.Tally),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule tally_retrained:
    """The same sums over a few frames, under each retrained softness."""
    input:
        frames=lambda w: inherent_frames(run_of(w, "dense")),
        scale=rules.tally.input.scale,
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
        *reads(tallies.TallyRetrained),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule fit_model:
    """Fit P(R|S, T), <S>(T), C_S(r) and the kicks, with bootstrap errors."""
    input:
        **tally_files(TALLIES),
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
        **{name: f"{OUT}/fits/T{{temperature}}/long/{name}.parquet" for name in with_retrained(STATICS)},
    log:
        LOGS + "/tally_statics/T{temperature}.log",
    threads: 1
    resources:
        **request("tally_statics"),
    params:
        *reads(tallies.TallyStatics),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule fit_measured:
    """Fit C_S, <S>, P(R|S) and the duration at each temperature alone."""
    input:
        **static_files(),
        **tally_files(DYNAMICS),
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
