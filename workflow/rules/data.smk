rule fetch_table:
    """Download a published table, and verify its checksum."""
    localrule: True
    output:
        table="results/downloads/{checksum}/{name}",
    params:
        download=lambda wildcards: triggers.download(settings.data, wildcards.checksum),
    log:
        "results/logs/fetch_table/{checksum}-{name}.log",
    threads: 1
    resources:
        **needs.small(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fetch_table.py"


rule clean_data:
    """Read the tables, sum taxa into groups, put them on a time grid and z-score the conditions."""
    input:
        tables=lambda wildcards: list(tables.values()),
    output:
        community="results/data/community.nc",
        abundances="results/data/community.csv",
        covariates="results/data/covariates.csv",
        checksums="results/data/checksums.json",
    params:
        data=triggers.data_settings(settings.data),
        code=triggers.code("clean_data"),
    log:
        "results/logs/clean_data.log",
    threads: 1
    resources:
        **needs.by_input(mb_per_mb=40, minutes_per_mb=0.2),
    conda:
        ENVIRONMENT
    script:
        "../scripts/clean_data.py"
