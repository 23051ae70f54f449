PYTHON ?= python3
CONDA ?= $(firstword $(foreach name,mamba micromamba,$(shell command -v $(name))) conda)
CORES ?= all
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)

.PHONY: ablations first-attempts run test test-long setup lint bench bench-large bench-species bench-hidden bench-sites bench-spatial corpus validate study spatial-study gut forecasts trust truths test-cmdstan test-install test-lowest test-cluster reference lock

run: setup  ## The bundled example, to results/report.html
	$(SNAKEMAKE) --quiet all
	@echo "The report is results/report.html"

test: setup  ## The tests
	$(BIN)/pytest -n 2 --dist loadfile -m "not long"

test-long: setup  ## The tutorial, the study workflows, and the tests that make many fits
	$(BIN)/pytest -n 2 -m long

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
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

build/cmdstan/.installed: environment.yml pyproject.toml
	rm -rf build/cmdstan
	$(CONDA) env create --yes --quiet --prefix $(CURDIR)/build/cmdstan --file environment.yml
	build/cmdstan/bin/python -m pip install --quiet --editable . pytest hypothesis
	touch $@

test-cmdstan: build/cmdstan/.installed  ## CmdStan against stanli, on every program. Needs conda, mamba or micromamba
	$(CONDA) run --prefix $(CURDIR)/build/cmdstan pytest tests/models/test_engines.py -k cmdstan --require-cmdstan -rP

test-install: setup  ## A wheel and a git install each run the example. PYTHONS lists the interpreters to try
	$(BIN)/python tests/system/install.py $(or $(PYTHONS),$(PYTHON))

test-lowest:  ## The example, with the lowest version of each direct dependency. Needs uv, and Python 3.11 as PYTHON
	rm -rf build/lowest
	uv venv --quiet --python $(PYTHON) build/lowest/venv
	uv pip install --quiet --compile-bytecode --python build/lowest/venv --resolution lowest-direct --reinstall-package commdyn .
	build/lowest/venv/bin/commdyn init build/lowest/study
	build/lowest/venv/bin/commdyn run build/lowest/study --cores $(CORES)

test-cluster: setup  ## The example through a one-node Slurm on loopback. Needs root, slurm-wlm and munge
	$(BIN)/python tests/system/cluster.py

# docs/benchmarks.md has the results of these. Run them on an idle machine.
bench bench-large bench-species bench-hidden bench-sites bench-spatial corpus first-attempts ablations forecasts trust truths: export OPENBLAS_NUM_THREADS = 1

build/peers/.installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv build/peers
	build/peers/bin/python -m pip install --quiet --requirement $<
	touch $@

bench: setup build/peers/.installed
	$(BIN)/python benchmarks/against_peers.py
	for seed in 2 3; do BENCH_SEED=$$seed $(BIN)/python benchmarks/against_peers.py commdyn line_by_line || exit; done
	$(BIN)/python benchmarks/gradients.py
	$(BIN)/python benchmarks/long_table.py
	$(BIN)/python benchmarks/whole_runs.py simulated arcachon

bench-large: setup
	$(BIN)/python benchmarks/whole_runs.py $(foreach n,30 100,$(addsuffix -$(n),none full sparse drivers)) drivers-300

build/hmsc/.installed:
	$(CONDA) create --yes --quiet --prefix $(CURDIR)/build/hmsc --channel conda-forge r-hmsc
	touch $@

bench-species: setup build/hmsc/.installed  ## False and true interactions among many species, beside Hmsc. Needs conda
	HMSC_RSCRIPT=build/hmsc/bin/Rscript $(BIN)/python benchmarks/many_species.py shared:6 drivers:1 hmsc:1

bench-hidden: setup
	$(BIN)/python benchmarks/whole_runs.py lognormal portal-counts portal-neutral sevilleta

bench-sites: setup  ## Whole runs of 100 and 1,000 sites, and what is recovered from short series
	$(BIN)/python benchmarks/whole_runs.py sites-100 sites-1000 gaps-1000 varying-100
	$(BIN)/python benchmarks/site_recovery.py short spread alarms

bench-spatial: setup
	$(BIN)/python benchmarks/whole_runs.py survey bering-25 bering-sea
	for seed in 1 2 3; do \
		BENCH_SEED=$$seed $(BIN)/python benchmarks/whole_runs.py alaska bering-25-every-2 bering-25-every-3 || exit; \
	done
	BENCH_SECONDS=7200 $(BIN)/python benchmarks/whole_runs.py bering-100 bering-25-select

build/corpus-peers/.installed: benchmarks/corpus/requirements.txt
	$(PYTHON) -m venv build/corpus-peers
	build/corpus-peers/bin/python -m pip install --quiet --requirement $<
	touch $@

CORPUS ?= ../shared/data/corpus

corpus: setup build/corpus-peers/.installed  ## commdyn and its peers on real tables. ONLY lists names or kinds
	$(BIN)/python -m benchmarks.corpus "$(CORPUS)" $(if $(ONLY),--only $(ONLY)) $(OPTIONS)

first-attempts: setup  ## Convergence of small tables, the neutral model and counts, and what adapt changes
	$(BIN)/python benchmarks/first_attempts.py shapes small neutral adapt portal

ablations: setup  ## What each of the sampler's devices is worth
	$(BIN)/python benchmarks/ablations.py

validate: setup  ## Simulation-based calibration, and the bias of the partitions
	$(SNAKEMAKE) validation --configfile benchmarks/validation.yaml --directory build/validation

spatial-study: setup
	$(SNAKEMAKE) spatial_study --configfile benchmarks/spatial-study.yaml --directory build/spatial-study

study: setup
	$(SNAKEMAKE) simulation_study --configfile benchmarks/simulation-study.yaml --directory build/study

gut: setup
	$(SNAKEMAKE) $(foreach name,none full sparse drivers one_driver,results/models/$(name)/tables/holdout.csv) \
		--configfile benchmarks/gut.yaml --directory build/gut
	$(SNAKEMAKE) $(foreach name,none drivers,results/models/$(name)/tables/holdout.csv) \
		--configfile benchmarks/gut-later.yaml --directory build/gut-later
	$(BIN)/python benchmarks/gut.py build/gut/results build/gut-later/results

forecasts: setup
	$(BIN)/python benchmarks/forecast_coverage.py

trust: setup
	$(BIN)/python benchmarks/trust_checks.py

truths: setup
	for study in bias neutrality ricker; do $(BIN)/python benchmarks/hidden_truths.py $$study || exit; done

reference: setup  ## Write the schema, config/README.md and docs/references.md again from the code
	COMMDYN_REFERENCE=1 $(BIN)/python -m commdyn.config.reference
	$(BIN)/python -m commdyn.report.bibliography

lock:  ## Needs uv
	uv pip compile --quiet --universal --python-version 3.11 --extra dev --upgrade --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock
