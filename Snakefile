# belbench: four EEG brain-computer-interface papers, regenerated and put to the test.

import sys
from pathlib import Path

# The library beside this file, and the user's own estimators in the working folder.
sys.path.insert(0, f"{workflow.current_basedir}/src")
sys.path.append(str(Path.cwd()))


include: "rules/common.smk"
include: "rules/inputs.smk"
include: "rules/cluster.smk"
include: "rules/data.smk"
include: "rules/preprocess.smk"
include: "rules/evaluate.smk"
include: "rules/report.smk"


if rules.gather_scores.output.scores != plan.scores:
    sys.exit("belbench's paths cannot take a prefix. Set `name` in its config to keep runs apart.")


rule all:
    input:
        report=plan.index,
        final_models=plan.final_models(),


rule scores:
    input:
        scores=plan.scores,


rule downloads:
    input:
        receipts=list(plan.downloads),


onsuccess:
    supervisor.close(log)


onerror:
    supervisor.fail(log)
