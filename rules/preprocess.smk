# One rule per step, named after it. src/belbench/steps/<name>.py does its work.

from belbench.config.steps import STEPS

# Signal steps run once per subject.
for step in [name for name in STEPS if not STEPS[name].fitted and name != "control"]:
    result = f"{RESULTS}/{PIPELINE}/{stage_file(step)}"

    rule:
        name:
            step
        input:
            signal=stage_before(step),
            changed=trigger(step),
        output:
            signal=stage(step, result),
        log:
            f"{LOGS}/{PIPELINE}/{step}.log",
        group:
            batch_of(result)
        params:
            script="scripts/run_step.py",
            settings=settings_of(result),
            loads=[f"belbench.steps.{step}"],
        run:
            run_script(input, output, params, threads)


CONTROL = f"{RESULTS}/{PIPELINE}/control.nc"


rule control:
    """Measure the eyes, the muscles or time for the trials of the pipeline under test."""
    input:
        recording=stage_before("control"),
        trials=lambda w: subject(w).trials(subject(w).anchor),
        folds=lambda w: subject(w).drawn_from(),
        changed=trigger("control"),
    output:
        features=CONTROL,
    log:
        f"{LOGS}/{PIPELINE}/control.log",
    group:
        batch_of(CONTROL)
    params:
        script="scripts/control.py",
        settings=settings_of(CONTROL),
    run:
        run_script(input, output, params, threads)


def step_code(name, output):
    """A step may name an estimator, such as the judge of a genetic search."""
    return lambda w: [
        f"belbench.steps.{name}",
        *filter(None, [settings_of(output)(w)["step"].get("estimator")]),
    ]


# Fitted steps learn from a fold's training part, so they run once per fold.
for step in [name for name in STEPS if STEPS[name].fitted]:
    result = f"{RESULTS}/{FOLD}/{stage_file(step)}"

    rule:
        name:
            step
        input:
            trials=trials,
            folds=folds,
            fitted=fitted_before(step),
            others=others,
            changed=trigger(step),
        output:
            fold=result,
        log:
            f"{LOGS}/{FOLD}/{step}.log",
        group:
            batch_of(result)
        params:
            script="scripts/fit_step.py",
            settings=settings_of(result),
            loads=step_code(step, result),
        run:
            run_script(input, output, params, threads)
