# Folds, training, scores and statistics, for every study alike.

FOLDS = f"{RESULTS}/{PIPELINE}/{{protocol}}/folds.nc"
TRAINED = f"{RESULTS}/{FOLD}/{{classifier}}"


rule split:
    """Divide a subject's trials into a protocol's folds."""
    input:
        trials=trials,
        changed=trigger("split"),
    output:
        folds=FOLDS,
    log:
        f"{LOGS}/{PIPELINE}/{{protocol}}/split.log",
    group:
        batch_of(FOLDS)
    params:
        script="scripts/split.py",
        settings=settings_of(FOLDS),
    run:
        run_script(input, output, params, threads)


rule train:
    """Train one classifier on one fold."""
    input:
        trials=trials,
        folds=folds,
        fitted=fitted_before(),
        others=others,
        changed=trigger("train"),
    output:
        predictions=TRAINED + "/predictions.nc",
        model=TRAINED + "/model.skops",
    log:
        f"{LOGS}/{FOLD}/{{classifier}}/train.log",
    group:
        batch_of(TRAINED + "/predictions.nc")
    threads: lambda w: classifier(w).threads
    resources:
        runtime=final_model_minutes,
        gpu=lambda w: 1 if classifier(w).gpu else None,
    params:
        script="scripts/train.py",
        settings=training,
        loads=classifier_code,
    run:
        run_script(input, output, params, threads)


rule score:
    """Score all of a subject's predictions."""
    input:
        predictions=lambda w: [job["predictions"] for job in subject(w).trained()],
        batches=earlier_batches,
        changed=trigger("score"),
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
    run:
        run_script(input, output, params, threads)


rule gather_scores:
    """Join all scores in one table, and list what had to be left out of it."""
    input:
        scores=[each.table("scores") for each in plan.everyone],
        changed=trigger("gather_scores"),
    output:
        scores=plan.scores,
        missing=RESULTS + "/missing.csv",
    log:
        LOGS + "/gather_scores.log",
    localrule: True
    params:
        script="scripts/gather_scores.py",
        settings=lambda w: {"missing": plan.missing_subjects()},
    run:
        run_script(input, output, params, threads)


rule compare:
    """Compute an experiment's intervals and paired tests."""
    input:
        scores=every_subjects("scores.csv"),
        trials=every_subjects("trials.csv"),
        folds=lambda w: list(experiment(w).fold_users()),
        changed=trigger("compare"),
    output:
        estimates=RESULTS + "/{experiment}/estimates.csv",
        comparisons=RESULTS + "/{experiment}/comparisons.csv",
        subjects=RESULTS + "/{experiment}/subjects.csv",
        controls=RESULTS + "/{experiment}/controls.csv",
    log:
        LOGS + "/{experiment}/compare.log",
    group:
        when_running("experiment")
    resources:
        runtime=experiment_minutes,
    params:
        script="scripts/compare.py",
        settings=lambda w: experiment(w).comparison(),
    run:
        run_script(input, output, params, threads, users=experiment(wildcards).fold_users())
