# Figures, tables and pages.

from belbench.workflow.describe import describe_person

TEMPLATES = sorted((WORKFLOW_ROOT / "reports/_templates").glob("*.*"))
ALL_FIGURES = [plan.figures(name) for name in plan.pages]
REPORTED = [each for each in plan.everyone if each.name in plan.pages]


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
        stages=previewed_stages,
        changed=trigger("preview"),
    output:
        preview=f"{RESULTS}/{SUBJECT}/preview.json",
    log:
        f"{LOGS}/{SUBJECT}/preview.log",
    group:
        batch_of()
    params:
        script="scripts/preview.py",
        settings=lambda w: subject(w).previewed(),
    run:
        run_script(input, output, params, threads)


rule audit_figures:
    """Make a subject's own page: the class means, and the signal after each step."""
    input:
        preview=rules.preview.output.preview,
        stages=lambda w: subject(w).lasting_stages(),
        changed=trigger("audit_figures"),
    output:
        folder=shown(f"{REPORTS}/audit/{SUBJECT}", "Audit", "{experiment}"),
    log:
        f"{LOGS}/{SUBJECT}/audit_figures.log",
    group:
        batch_of()
    resources:
        runtime=lambda w, attempt: minutes(0, attempt),
    params:
        script="scripts/audit_figures.py",
        settings=lambda w: describe_person(subject(w)),
        templates=TEMPLATES,
    run:
        run_script(input, output, params, threads)


rule figures:
    """Draw an experiment's figures and tables."""
    input:
        estimates=rules.compare.output.estimates,
        comparisons=rules.compare.output.comparisons,
        subjects=rules.compare.output.subjects,
        controls=rules.compare.output.controls,
        notes=every_subjects("notes.json"),
        scores=every_subjects("scores.csv"),
        selections=every_subjects("selections.csv"),
        trials=every_subjects("trials.csv"),
        previews=every_subjects("preview.json"),
        people=lambda w: list(map(plan.audit_figures, experiment(w).subjects.values())),
        stages=lambda w: experiment(w).lasting_stages(),
        folds=lambda w: list(experiment(w).fold_users()),
        models=lambda w: [job["model"] for job in experiment(w).trained if job["fold"] == 1],
        changed=trigger("figures"),
    output:
        folder=shown(plan.figures("{experiment}"), "{experiment}"),
    log:
        LOGS + "/{experiment}/figures.log",
    group:
        when_running("experiment")
    resources:
        runtime=experiment_minutes,
    params:
        script="scripts/figures.py",
        settings=lambda w: experiment(w).about,
        loads=lambda w: [f"belbench.report.studies.{s}" for s in experiment(w).about["papers"]],
    run:
        run_script(input, output, params, threads, **experiment(wildcards).files())


rule page:
    """Render an experiment's page, once every page that it links to is sure to exist."""
    input:
        figures=rules.figures.output.folder,
        after=if_due("page", ALL_FIGURES),
        changed=trigger("page"),
    output:
        page=plan.page("{experiment,(?!index\\.|audit\\.)[\\w-]+}"),
    log:
        LOGS + "/{experiment}/page.log",
    localrule: True
    params:
        script="scripts/page.py",
        settings=lambda w: plan.navigation() | {"about": experiment(w).about},
        templates=TEMPLATES,
    run:
        run_script(input, output, params, threads)


rule report:
    """Render the front page, with the claims, and the audit page."""
    input:
        scores=plan.scores,
        pages=[plan.page(name) for name in plan.pages],
        figures=ALL_FIGURES,
        previews=[f"{each.folder}/preview.json" for each in REPORTED],
        audits=[plan.audit_figures(each) for each in REPORTED],
        changed=trigger("report"),
    output:
        index=plan.index,
        audit=REPORTS + "/audit.html",
        claims=shown(REPORTS + "/overview/claims", "Claims"),
        run=shown(REPORTS + "/overview/run", "Audit", "This run"),
    log:
        LOGS + "/report.log",
    localrule: True
    params:
        script="scripts/report.py",
        settings=lambda w: plan.overview(),
        templates=TEMPLATES,
    run:
        run_script(input, output, params, threads, rules=graph.rule_graph([plan.index]))
