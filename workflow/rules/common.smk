import runpy
from functools import cache

from snakemake.common.configfile import load_configfile
from snakemake.exceptions import WorkflowError

from commdyn import bundled
from commdyn.analyses import registry
from commdyn.sampling.attempts import Outcome
from commdyn.config.simulation import STRUCTURES
from commdyn.config.study import MODEL_NAME
from commdyn.errors import CommdynError
from commdyn.pipeline import needs, outputs, stale, triggers
from commdyn.pipeline.adapted import adapted
from commdyn.pipeline.configuration import study_settings
from commdyn.pipeline.faults import forget_faults, print_faults, record_fault
from commdyn.pipeline.interpreter import make_interpreter_safe
from commdyn.pipeline.job import prepare_progress
from commdyn.pipeline.stopping import end_with_launcher

make_interpreter_safe()
end_with_launcher()

try:
    settings, settings_source = study_settings(workflow, config, load_configfile)
    settings = adapted(settings)
    tables = triggers.table_files(settings.data)
    future_table = triggers.table_files(settings.future) if settings.future else {}
except CommdynError as error:
    raise WorkflowError(str(error)) from None

RECORDS = triggers.records()
ENVIRONMENT = "../envs/commdyn.yaml"
MODEL = "results/models/{model}"
# `part` is empty for a model's own fit, and names the subfolder of its fit without the held-out steps.
FIT = f"{MODEL}{{part}}"
ATTEMPT = f"{FIT}/attempts/{{attempt}}"
COMMUNITY = "results/data{part}/community.nc"


wildcard_constraints:
    model=MODEL_NAME,
    part="|/holdout",
    attempt=r"\d+",
    chain=r"\d+",
    checksum="[0-9a-f]+",


def before_jobs():
    if not workflow.config_settings.configfiles:
        print(f"The settings are those of {settings_source}.", flush=True)
    prepare_progress(settings.sampler.chains, workflow.cores if workflow.local_exec else None)
    runpy.run_path(bundled.ROOT / "workflow" / "warm.py")["fork_local_jobs"](len(workflow.dag))
    check_before_sampling()
    if moved := stale.set_aside(settings, in_use=(file for job in workflow.dag.jobs for file in job.output)):
        print(moved, flush=True)


def check_before_sampling():
    """Not a rule: every fit would have to wait for that rule, and so be redone whenever any setting changed."""
    from commdyn.pipeline.preflight import check_study

    forget_faults("results")
    try:
        notes = check_study(settings)[1]
    except CommdynError as error:
        record_fault(error, "results/logs/check.log")
        raise WorkflowError(str(error)) from None
    for note in notes:
        if note.level == "warning":
            print(f"Warning: {note.text}", flush=True)


def model_of(wildcards):
    if wildcards.model not in settings.models:
        raise WorkflowError(
            f'There is no model "{wildcards.model}". Choose from: {", ".join(settings.models)}.'
        )
    return settings.models[wildcards.model]


def model_settings(wildcards):
    return model_of(wildcards).model_dump(mode="json")


def tables_of(*names):
    return {name: f"{MODEL}/tables/{name}.csv" for name in names}


def written_by(rule):
    """The tables of the analyses that name this rule."""
    return tables_of(*outputs.rule_tables(settings, rule))


def models_of(rule):
    (analysis,) = registry.written_by(rule).values()
    return outputs.pattern(settings, analysis.applies)


def drawn_tables(wildcards):
    """A model's figures don't show its implications, so a new scenario doesn't redraw them."""
    names = outputs.fit_tables(settings, wildcards.model, but="derive_implications")
    return expand(list(tables_of(*names).values()), model=wildcards.model)


def chains_of(attempt):
    return [f"{attempt}/chain_{chain + 1}.npz" for chain in range(settings.sampler.chains)]


def earlier_outcome(wildcards):
    attempt = int(wildcards.attempt) - 1
    return f"{FIT.format(**wildcards)}/attempts/{attempt}/outcome.json" if attempt else []


def best_attempt(wildcards):
    """The files of the attempt to keep, once one has converged or no other is allowed or of use."""
    for attempt in range(1, settings.sampler.retries + 2):
        last = checkpoints.check_convergence.get(attempt=attempt, **wildcards).output.outcome
        if (outcome := Outcome.load(last)).final:
            break
    kept = checkpoints.check_convergence.get(attempt=outcome.best.attempt, **wildcards).output
    return {
        "outcome": last,
        "posterior": kept.posterior,
        "diagnostics": kept.diagnostics,
        "mixing": kept.mixing,
    }


def settings_of(*keys):
    return settings.model_dump(mode="json", include=set(keys))
