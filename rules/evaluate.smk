# Folds, training, scores and statistics, for every study alike.

FOLDS = f"{RESULTS}/{PIPELINE}/{{protocol}}/folds.nc"
TRAINED = f"{RESULTS}/{FOLD}/{{classifier}}"
PREDICTIONS = TRAINED + "/predictions.nc"
SUBJECT_SCORES = f"{RESULTS}/{SUBJECT}/scores.csv"
ESTIMATES = RESULTS + "/{experiment}/estimates.csv"


rule split:
    """Divide a subject's trials into a protocol's folds."""
    input:
        inputs_of(FOLDS),
    output:
        FOLDS,
    log:
        f"{LOGS}/{PIPELINE}/{{protocol}}/split.log",
    group:
        "subject"
    params:
        job=params_of(FOLDS),
    run:
        run_job(output, params, log, threads)


rule train:
    """Train one classifier on one fold."""
    input:
        inputs_of(PREDICTIONS),
    output:
        predictions=PREDICTIONS,
        model=TRAINED + "/model.skops",
    log:
        f"{LOGS}/{FOLD}/{{classifier}}/train.log",
    group:
        "subject"
    params:
        job=params_of(PREDICTIONS),
    run:
        run_job(output, params, log, threads)


rule score:
    """Score all of a subject's predictions."""
    input:
        inputs_of(SUBJECT_SCORES),
    output:
        scores=SUBJECT_SCORES,
        selections=f"{RESULTS}/{SUBJECT}/selections.csv",
        trials=f"{RESULTS}/{SUBJECT}/trials.csv",
    log:
        f"{LOGS}/{SUBJECT}/score.log",
    group:
        "subject"
    params:
        job=params_of(SUBJECT_SCORES),
    run:
        run_job(output, params, log, threads)


rule gather_scores:
    """Join all scores in one table."""
    input:
        inputs_of(plan.scores),
    output:
        plan.scores,
    log:
        LOGS + "/gather_scores.log",
    params:
        job=params_of(plan.scores),
    run:
        run_job(output, params, log, threads)


rule compare:
    """Compute an experiment's intervals and paired tests."""
    input:
        inputs_of(ESTIMATES),
    output:
        estimates=ESTIMATES,
        comparisons=RESULTS + "/{experiment}/comparisons.csv",
    log:
        LOGS + "/{experiment}/compare.log",
    group:
        "experiment"
    params:
        job=params_of(ESTIMATES),
    run:
        run_job(output, params, log, threads)
