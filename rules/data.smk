# From the network, the simulator or the user's folder to one recording per subject.

RECORDING = f"{RESULTS}/{PIPELINE}/{stage_file('convert')}"


rule simulate:
    """Write a subject's simulated files, in the dataset's own format."""
    input:
        changed=trigger("simulate"),
    output:
        folder=directory(RESULTS + "/simulated/{dataset}/sub-{subject}"),
    log:
        LOGS + "/simulated/{dataset}/sub-{subject}.log",
    params:
        script="scripts/simulate.py",
        settings=simulation,
        loads=lambda w: [simulation(w)["simulator"]],
    run:
        run_script(input, output, params, threads)


rule download:
    """Fetch a file. The output is a receipt, so that a rerun never deletes the file itself."""
    input:
        simulated=lambda w: plan.simulated(w.dataset, source(w)[0]),
        changed=trigger("download"),
    output:
        receipt=plan.receipt("{dataset}", "{file}"),
    log:
        LOGS + "/downloads/{dataset}/{file}.log",
    localrule: True
    params:
        script="scripts/download.py",
        settings=lambda w: {"file": w.file, "sha256": source(w)[1]["sha256"]},
    run:
        person, entry = source(wildcards)
        fetching = plan.fetching(wildcards.dataset, person)
        run_script(input, output, params, threads, sources=[entry], fetching=fetching)


rule convert:
    """Read a subject's files, keeping the channels that the pipeline needs."""
    input:
        receipts=lambda w: plan.receipts(subject(w)),
        changed=trigger("convert"),
    output:
        recording=stage("convert", RECORDING),
    log:
        f"{LOGS}/{PIPELINE}/convert.log",
    group:
        batch_of(RECORDING)
    params:
        script="scripts/convert.py",
        settings=settings_of(RECORDING),
        loads=reader,
        # Not inputs, since Snakemake would take a name such as a{1}.mat for a pattern.
        reads=lambda w: subject(w).subject.paths + subject(w).targets(),
    run:
        planned_for = subject(wildcards)
        person = planned_for.subject
        fetching = plan.fetching(planned_for.experiment.dataset, person.name)
        run_script(input, output, params, threads, sources=person.downloads, fetching=fetching)
