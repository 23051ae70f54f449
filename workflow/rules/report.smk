def all_tables(model):
    return [f"results/models/{model}/tables/{name}.csv" for name in outputs.table_names(settings, model)]


rule record_provenance:
    """Record the settings, checksums, versions and seeds behind these results."""
    localrule: True
    input:
        checksums="results/data/checksums.json",
        runs=expand(f"{MODEL}/run.json", model=settings.models),
    output:
        provenance="results/provenance.json",
    params:
        settings=settings.model_dump(mode="json") | {"data": triggers.data_settings(settings.data)},
        code=triggers.code("record_provenance"),
    log:
        "results/logs/record_provenance.log",
    threads: 1
    resources:
        **needs.small(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/record_provenance.py"


rule write_report:
    input:
        "results/provenance.json",
        [all_tables(model) for model in settings.models],
    output:
        touch("results/report.html"),


rule require_convergence:
    """Fail, once all else is written, if a model didn't converge and the user hasn't allowed that."""
    localrule: True
    input:
        report="results/report.html",
        diagnostics=expand(f"{MODEL}/tables/diagnostics.csv", model=settings.models),
    output:
        verdict="results/logs/convergence.txt",
    params:
        models=list(settings.models),
        allow_unconverged=settings.sampler.allow_unconverged,
    log:
        "results/logs/require_convergence.log",
    threads: 1
    resources:
        **needs.small(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/require_convergence.py"
