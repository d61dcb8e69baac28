# Figures, tables and pages.

PREVIEW = f"{RESULTS}/{SUBJECT}/preview.json"
AUDIT_FIGURES = f"{REPORTS}/audit/{SUBJECT}"
FIGURES = REPORTS + "/figures/{experiment}"
PAGE = REPORTS + "/{experiment,(?!index\\.|audit\\.)[\\w-]+}.html"


report: "../reports/_templates/workflow.rst"


def shown(folder, category, subcategory=None):
    """A folder of figures and tables, which `snakemake --report` includes too."""
    return report(
        directory(folder),
        patterns=["{figure}.png", "{figure}.tex"],
        caption="../reports/_templates/caption.rst",
        category=category,
        subcategory=subcategory,
    )


rule preview:
    """Summarise each of a subject's stages."""
    input:
        inputs_of(PREVIEW),
    output:
        PREVIEW,
    log:
        f"{LOGS}/{SUBJECT}/preview.log",
    group:
        "subject"
    params:
        job=params_of(PREVIEW),
    run:
        run_job(output, params, log, threads)


rule audit_figures:
    """Draw a subject's signal and spectrum after each step."""
    input:
        inputs_of(AUDIT_FIGURES),
    output:
        shown(AUDIT_FIGURES, "Audit", "{experiment}"),
    log:
        f"{LOGS}/{SUBJECT}/audit_figures.log",
    group:
        "subject"
    params:
        job=params_of(AUDIT_FIGURES),
    run:
        run_job(output, params, log, threads)


rule figures:
    """Draw an experiment's figures and tables."""
    input:
        inputs_of(FIGURES),
    output:
        shown(FIGURES, "{experiment}"),
    log:
        LOGS + "/{experiment}/figures.log",
    group:
        "experiment"
    params:
        job=params_of(FIGURES),
    run:
        run_job(output, params, log, threads)


rule page:
    """Render an experiment's page."""
    input:
        inputs_of(REPORTS + "/{experiment}.html"),
    output:
        PAGE,
    log:
        LOGS + "/{experiment}/page.log",
    params:
        job=params_of(REPORTS + "/{experiment}.html"),
    run:
        run_job(output, params, log, threads)


rule report:
    """Render the front page, with the claims, and the audit page."""
    input:
        inputs_of(plan.index),
    output:
        index=plan.index,
        audit=REPORTS + "/audit.html",
        claims=shown(REPORTS + "/overview/claims", "Claims"),
        run=shown(REPORTS + "/overview/run", "Audit", "This run"),
    log:
        LOGS + "/report.log",
    params:
        job=params_of(plan.index),
    run:
        run_job(output, params, log, threads)
