include: "workflow/Snakefile"


rule study:
    """The default target in a checkout."""
    default_target: True
    input:
        rules.all.input,
