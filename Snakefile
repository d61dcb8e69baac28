# belbench: four EEG brain-computer-interface papers, regenerated and put to the test.

import sys
from pathlib import Path

# The library beside this file, and the user's own estimators in the working folder.
sys.path.insert(0, str(Path(workflow.basedir) / "src"))
sys.path.append(str(Path.cwd()))


include: "rules/common.smk"
include: "rules/inputs.smk"
include: "rules/cluster.smk"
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
        report=plan.index,
        final_models=plan.final_models(),


rule scores:
    input:
        scores=plan.scores,


rule downloads:
    input:
        receipts=list(plan.downloads),


onstart:
    with clear_errors():
        supervisor.start()


onsuccess:
    supervisor.close(log)


onerror:
    with clear_errors():
        supervisor.fail(log)
