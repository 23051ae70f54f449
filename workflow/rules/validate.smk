VALIDATION = "results/validation"
ONE_ATTEMPT = settings.sampler.model_dump(exclude={"allow_unconverged"}) | {"retries": 0}


rule rank_truths:
    """Draw truths from the prior, simulate and fit each, and rank it among the draws."""
    input:
        **{
            program: f"results/stan/{settings.sampler.engine}/{program}"
            for program in ("gompertz", "latent", "spatial")
        },
    output:
        ranks=f"{VALIDATION}/batches/{{case}}-{{first}}-{{last}}.csv",
    params:
        sampler=ONE_ATTEMPT,
        code=triggers.code("rank_truths"),
    log:
        "results/logs/rank_truths/{case}-{first}-{last}.log",
    wildcard_constraints:
        case="[a-z_]+",
        first=r"\d+",
    threads: 1
    resources:
        **needs.small_fit(settings.sampler),
    conda:
        ENVIRONMENT
    script:
        "../scripts/rank_truths.py"


rule partition_correlated:
    """Partition series of two groups whose environments have this correlation."""
    input:
        compiled=f"results/stan/{settings.sampler.engine}/gompertz",
    output:
        shares=f"{VALIDATION}/correlated/{{correlation}}.csv",
    params:
        sampler=ONE_ATTEMPT,
        replicates=settings.validation.partition_replicates,
        code=triggers.code("partition_correlated"),
    log:
        "results/logs/partition_correlated/{correlation}.log",
    wildcard_constraints:
        correlation=r"0\.\d+",
    threads: 1
    resources:
        **needs.small_fit(settings.sampler),
    conda:
        ENVIRONMENT
    script:
        "../scripts/partition_correlated.py"


rule test_ranks:
    """Test whether the ranks are uniform, and draw them and the partitions' bias."""
    input:
        ranks=expand(f"{VALIDATION}/batches/{{batch}}.csv", batch=settings.validation.batches()),
        shares=expand(f"{VALIDATION}/correlated/{{correlation}}.csv", correlation=[0.0, 0.3, 0.6, 0.9]),
    output:
        calibration=multiext(f"{VALIDATION}/calibration", ".csv", ".png", ".pdf"),
        partitions=multiext(f"{VALIDATION}/partitions", ".csv", ".png", ".pdf"),
    params:
        dpi=settings.figures.dpi,
        code=triggers.code("test_ranks"),
    log:
        "results/logs/test_ranks.log",
    localrule: True
    threads: 1
    resources:
        **needs.small(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/test_ranks.py"


rule validation:
    """Fail, once all else is written, unless the models are calibrated and the wrong likelihood is caught."""
    input:
        calibration=f"{VALIDATION}/calibration.csv",
    output:
        verdict=f"{VALIDATION}/verdict.txt",
    params:
        code=triggers.code("validation"),
    log:
        "results/logs/validation.log",
    localrule: True
    threads: 1
    resources:
        **needs.small(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/validation.py"
