rule pose_problem:
    """Turn the community and a model's settings into Stan's data and a starting point."""
    localrule: True
    input:
        community=COMMUNITY,
    output:
        problem=f"{FIT}/problem.json",
    params:
        model=model_settings,
        code=triggers.code("pose_problem"),
    log:
        "results/logs/{model}{part}/pose_problem.log",
    threads: 1
    resources:
        **needs.small(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/pose_problem.py"


rule compile_stan:
    """Compile a Stan program for an engine."""
    input:
        records=RECORDS,
    output:
        compiled=directory("results/stan/{engine}/{program}"),
    params:
        stan=lambda wildcards: triggers.stan(wildcards.program, wildcards.engine),
        code=triggers.code("compile_stan"),
    log:
        "results/logs/compile_stan/{engine}-{program}.log",
    wildcard_constraints:
        engine="[a-z]+",
        program="[a-z_]+",
    threads: 1
    resources:
        **needs.compilation(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/compile_stan.py"


rule sample_chain:
    """Run one chain."""
    input:
        problem=f"{FIT}/problem.json",
        compiled=lambda wildcards: f"results/stan/{settings.sampler.engine}/{model_of(wildcards).program}",
        earlier=earlier_outcome,
    output:
        chain=f"{ATTEMPT}/chain_{{chain}}.npz",
    params:
        sampler=settings.sampler.for_chain(),
        code=triggers.code("sample_chain"),
    log:
        "results/logs/{model}{part}/sample_chain-{attempt}-{chain}.log",
    # Long jobs go first, so that short ones fill the cores at the end.
    priority: 1
    threads: 1
    resources:
        **needs.sampling(settings.sampler),
    conda:
        ENVIRONMENT
    script:
        "../scripts/sample_chain.py"


checkpoint check_convergence:
    """Merge and judge one attempt. A failure is a result, not an error: it says whether to try again."""
    input:
        community=COMMUNITY,
        chains=chains_of(ATTEMPT),
        earlier=earlier_outcome,
    output:
        outcome=f"{ATTEMPT}/outcome.json",
        posterior=f"{ATTEMPT}/posterior.nc",
        diagnostics=f"{ATTEMPT}/diagnostics.csv",
        mixing=f"{ATTEMPT}/mixing.csv",
    params:
        model=model_settings,
        code=triggers.code("check_convergence"),
    log:
        "results/logs/{model}{part}/check_convergence-{attempt}.log",
    threads: 1
    resources:
        **needs.by_input(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/check_convergence.py"


rule merge_chains:
    """Make the best attempt's merged chains the fit's posterior."""
    input:
        unpack(best_attempt),
    output:
        diagnostics=f"{FIT}/tables/diagnostics.csv",
        mixing=f"{FIT}/tables/mixing.csv",
        posterior=f"{FIT}/posterior.nc",
        run=f"{FIT}/run.json",
    params:
        code=triggers.code("merge_chains"),
    log:
        "results/logs/{model}{part}/merge_chains.log",
    threads: 1
    resources:
        **needs.by_input(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/merge_chains.py"
