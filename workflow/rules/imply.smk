from commdyn.jobs import implied


def settings_of(*keys):
    return settings.model_dump(mode="json", include=set(keys))


rule check_requests:
    input:
        community="results/data/community.nc",
    output:
        notes=implied.REQUESTS,
    log:
        "results/logs/check_requests.log",
    """Stop before any sampling if a scenario or another request doesn't suit these data."""
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs.small(),
    params:
        settings=settings_of("models", "scenarios", "beverton_holt", "power")
        | {"data": triggers.data_settings(settings.data)},
        code=triggers.code("check_requests"),
    script:
        "../scripts/check_requests.py"
