# Folds, training, scores and statistics, for every study alike.

FOLDS = f"{RESULTS}/{PIPELINE}/{{protocol}}/folds.nc"
TRAINED = f"{RESULTS}/{FOLD}/{{classifier}}"


rule split:
    """Divide a subject's trials into a protocol's folds."""
    input:
        trials=trials,
    output:
        folds=FOLDS,
    log:
        f"{LOGS}/{PIPELINE}/{{protocol}}/split.log",
    group:
        batch_of(FOLDS)
    params:
        script="scripts/split.py",
        settings=settings_of(FOLDS),
        digest=digest_of("split"),
    run:
        run_script(input, output, params, threads)


rule train:
    """Train one classifier on one fold."""
    input:
        trials=trials,
        folds=folds,
        fitted=fitted_before(),
        others=others,
    output:
        predictions=TRAINED + "/predictions.nc",
        model=TRAINED + "/model.skops",
    log:
        f"{LOGS}/{FOLD}/{{classifier}}/train.log",
    group:
        batch_of(TRAINED + "/predictions.nc")
    resources:
        runtime=when_running(final_model_minutes, 0),
    params:
        script="scripts/train.py",
        settings=training,
        loads=planned(lambda w: [settings.classifiers[w.classifier].estimator]),
        digest=digest_of("train"),
    run:
        run_script(input, output, params, threads)


rule score:
    """Score all of a subject's predictions."""
    input:
        predictions=lambda w: [job["predictions"] for job in subject(w).trained()],
        batches=earlier_batches,
    output:
        scores=f"{RESULTS}/{SUBJECT}/scores.csv",
        selections=f"{RESULTS}/{SUBJECT}/selections.csv",
        trials=f"{RESULTS}/{SUBJECT}/trials.csv",
        notes=f"{RESULTS}/{SUBJECT}/notes.json",
    log:
        f"{LOGS}/{SUBJECT}/score.log",
    group:
        batch_of()
    resources:
        runtime=batch_minutes,
    params:
        script="scripts/score.py",
        digest=digest_of("score"),
    run:
        run_script(input, output, params, threads)


rule gather_scores:
    """Join all scores in one table, and list what had to be left out of it."""
    input:
        scores=[each.table("scores") for each in plan.everyone],
    output:
        scores=plan.scores,
        missing=RESULTS + "/missing.csv",
    log:
        LOGS + "/gather_scores.log",
    params:
        script="scripts/gather_scores.py",
        settings=lambda w: {"missing": plan.missing_subjects()},
        digest=digest_of("gather_scores"),
    run:
        run_script(input, output, params, threads)


rule compare:
    """Compute an experiment's intervals and paired tests."""
    input:
        scores=every_subjects("scores.csv"),
        trials=every_subjects("trials.csv"),
        folds=lambda w: list(experiment(w).fold_users()),
    output:
        estimates=RESULTS + "/{experiment}/estimates.csv",
        comparisons=RESULTS + "/{experiment}/comparisons.csv",
        subjects=RESULTS + "/{experiment}/subjects.csv",
    log:
        LOGS + "/{experiment}/compare.log",
    group:
        when_running("experiment")
    resources:
        runtime=experiment_minutes,
    params:
        script="scripts/compare.py",
        settings=lambda w: experiment(w).comparison(),
        digest=digest_of("compare"),
    run:
        run_script(input, output, params, threads, users=experiment(wildcards).fold_users())
