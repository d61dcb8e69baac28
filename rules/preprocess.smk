# One rule per step: signal steps run once per subject, and fitted steps once per fold.

from belbench.config.steps import STEPS

for step_name, step in STEPS.items():
    folder = FOLD if step.fitted else PIPELINE
    artefact = f"{RESULTS}/{folder}/{stage_file(step_name)}"

    rule:
        name:
            step_name
        input:
            inputs_of(artefact),
        output:
            stage(step_name, artefact),
        log:
            f"{LOGS}/{folder}/{step_name}.log",
        group:
            "subject"
        params:
            job=params_of(artefact),
        run:
            run_job(output, params, log, threads)
