PYTHON ?= python3
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores all

.PHONY: run test setup lint bench bench-large bench-hidden study gut forecasts trust truths test-install test-cluster reference lock

run: setup  ## The bundled example, to results/report.html
	$(SNAKEMAKE) --quiet all
	@echo "The report is results/report.html"

test: setup  ## The tests
	$(BIN)/pytest -n 2 --dist loadfile

setup: .venv/.installed

.venv/.installed: pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

test-install: setup  ## A wheel and a git install each run the example. PYTHONS lists the interpreters to try
	$(BIN)/python tests/system/install.py $(or $(PYTHONS),$(PYTHON))

test-cluster: setup  ## The example through a one-node Slurm on loopback. Needs root, slurm-wlm and munge
	$(BIN)/python tests/system/cluster.py

# docs/benchmarks.md has the results of these. Run them on an idle machine.
bench bench-large bench-hidden forecasts trust truths: export OPENBLAS_NUM_THREADS = 1

bench: setup
	$(BIN)/python benchmarks/sampler.py
	$(BIN)/python benchmarks/gradients.py
	$(BIN)/python benchmarks/long_table.py
	$(BIN)/python benchmarks/whole_runs.py simulated arcachon

bench-large: setup
	$(BIN)/python benchmarks/whole_runs.py $(foreach n,30 100,$(addsuffix -$(n),none full sparse drivers))

bench-hidden: setup
	$(BIN)/python benchmarks/whole_runs.py lognormal portal-counts portal-neutral sevilleta

study: setup
	$(SNAKEMAKE) simulation_study --configfile benchmarks/simulation-study.yaml --directory build/study

gut: setup
	$(SNAKEMAKE) $(foreach name,none full sparse drivers one_driver,results/models/$(name)/tables/holdout.csv) \
		--configfile benchmarks/gut.yaml --directory build/gut
	$(BIN)/python benchmarks/gut.py build/gut/results

forecasts: setup
	$(BIN)/python benchmarks/forecast_coverage.py

trust: setup
	$(BIN)/python benchmarks/trust_checks.py

truths: setup
	for study in bias neutrality ricker; do $(BIN)/python benchmarks/hidden_truths.py $$study || exit; done

reference: setup  ## Write the schema and config/README.md again from the settings classes
	$(BIN)/python -m commdyn.config.reference

lock:  ## Needs uv
	uv pip compile --quiet --universal --python-version 3.11 --extra dev --upgrade --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock
