SIMULATED = "results/simulation_study/{groups}x{steps}-{truth}-{replicate}/{structure}"
SIMULATED_TABLES = ["recovery", "loo", "holdout"]


rule fit_simulation:
    """Simulate a community from one structure, and fit another to it."""
    input:
        compiled=f"results/stan/{settings.sampler.engine}/gompertz",
    output:
        **{name: f"{SIMULATED}/{name}.csv" for name in SIMULATED_TABLES},
    params:
        sampler=settings.sampler.model_dump(exclude={"allow_unconverged"}),
        code=triggers.code("fit_simulation"),
    log:
        "results/logs/fit_simulation/{groups}x{steps}-{truth}-{replicate}-{structure}.log",
    wildcard_constraints:
        groups=r"\d+",
        steps=r"\d+",
        replicate=r"\d+",
    threads: 1
    resources:
        **needs.simulation(settings.sampler),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_simulation.py"


rule simulation_study:
    """Cross the generating and the fitted structures, and draw how well each predicts and recovers the matrix."""
    input:
        **{
            name: [
                f"results/simulation_study/{dataset}/{structure}/{name}.csv"
                for design in settings.simulation_study
                for dataset in design.datasets()
                for structure in STRUCTURES
            ]
            for name in SIMULATED_TABLES
        },
    output:
        table="results/simulation_study/study.csv",
        figures=multiext("results/simulation_study/study", ".png", ".pdf"),
    params:
        dpi=settings.figures.dpi,
        code=triggers.code("simulation_study"),
    log:
        "results/logs/simulation_study.log",
    localrule: True
    threads: 1
    resources:
        **needs.small(),
    conda:
        ENVIRONMENT
    script:
        "../scripts/simulation_study.py"
