# belbench: four EEG brain-computer-interface papers, regenerated and put to the test.

import sys
from pathlib import Path

# The library beside this file, and the user's own estimators in the working folder.
sys.path.insert(0, str(Path(workflow.basedir) / "src"))
sys.path.append(str(Path.cwd()))


include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/preprocess.smk"
include: "rules/evaluate.smk"
include: "rules/report.smk"


# Compute nodes often have no network, and these are too small to queue for.
localrules:
    download,
    gather_scores,
    page,
    report,


rule all:
    default_target: True
    input:
        plan.index,
        plan.final_models,


rule scores:
    input:
        plan.scores,


rule downloads:
    input:
        plan.outputs_of("download"),


onstart:
    with clear_errors():
        housekeeping.prepare(plan)


onsuccess:
    if plan.index in {path for job in workflow.dag.jobs for path in job.output}:
        logger.info(f"The report is {Path(plan.index).resolve()}")


onerror:
    with clear_errors():
        if index := housekeeping.report_what_finished(plan):
            logger.warning(f"The experiments that finished are in {Path(index).resolve()}")
