# From the network, the simulator or the user's folder to one recording per subject.

SIMULATED = RESULTS + "/simulated/{dataset}/sub-{subject}"
RECEIPT = RESULTS + "/downloads/{dataset}/{file}.json"
RECORDING = f"{RESULTS}/{PIPELINE}/{stage_file('convert')}"


rule simulate:
    """Write a subject's simulated files, in the dataset's own format."""
    input:
        inputs_of(SIMULATED),
    output:
        directory(SIMULATED),
    log:
        LOGS + "/simulated/{dataset}/sub-{subject}.log",
    params:
        job=params_of(SIMULATED),
    run:
        run_job(output, params, log, threads)


rule download:
    """Fetch a file. The output is a receipt, so that a rerun never deletes the file itself."""
    input:
        inputs_of(RECEIPT),
    output:
        RECEIPT,
    log:
        LOGS + "/downloads/{dataset}/{file}.log",
    params:
        job=params_of(RECEIPT),
    run:
        run_job(output, params, log, threads)


rule convert:
    """Read a subject's files, keeping the channels that the pipeline needs."""
    input:
        inputs_of(RECORDING),
    output:
        stage("convert", RECORDING),
    log:
        f"{LOGS}/{PIPELINE}/convert.log",
    group:
        "subject"
    params:
        job=params_of(RECORDING),
    run:
        run_job(output, params, log, threads)
