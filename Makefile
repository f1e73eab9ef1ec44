# Each target sets up what it needs in .venv. `make help` lists them.

PYTHON ?= python3
VENV ?= .venv
CONFIG ?= configs/fig2.yaml
ENGINE ?= compiled

BIN := $(VENV)/bin
HSSIR := $(BIN)/hssir
SWEEPS := $(filter-out groups fit forecast regions,$(basename $(notdir $(wildcard configs/*.yaml))))
PAPER := fig1 fig2 fig3 fig4 homogeneous sensitivity timing vaccination venues timeline uncertainty groups
PEOPLE := spreaders habits persistence

# A variable's text as one word for the shell, whatever it contains, and a flag with it if it is set.
quote = '$(subst ','\'',$(value $(1)))'
flag = $(if $(value $(2)),$(1)=$(call quote,$(2)))
unexport CONFIG DATA OUT SBATCH

.PHONY: help install paper sensitivity groups fit forecast regions outbreaks backtest flusight $(SWEEPS) submit status
.PHONY: test test-lowest test-slow test-slurm lint bench schema pictures

help: ## List the targets. Each config is one too, as in `make fig2`
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-12s %s\n", $$1, $$2 }' Makefile

install: $(VENV)/with-run ## Install hssir in .venv

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/with-run

paper: $(PAPER) ## Draw every figure in results/, and check the paper's claims
	@$(HSSIR) claims

sensitivity: $(filter sensitivity_%,$(SWEEPS))

# hssir compares the config with the stored one, so a sweep is extended or rerun only if its meaning has changed.
$(SWEEPS): $(VENV)/with-run
	$(HSSIR) sweep configs/$@.yaml --refresh $(call flag,--jobs,JOBS)

groups: results/groups/groups.png

results/groups/groups.png: configs/groups.yaml | $(VENV)/with-run
	$(HSSIR) groups $<

fit: $(VENV)/with-run ## Fit the model to a simulated outbreak
	$(HSSIR) fit configs/fit.yaml --refresh $(call flag,--jobs,JOBS)

forecast: $(VENV)/with-run ## Forecast from a simulated line list, with a brief and a hub file
	$(HSSIR) forecast configs/forecast.yaml --out results/forecast --refresh $(call flag,--jobs,JOBS) \
		--hub example-hssir --location 06 --target 'wk inc cases'

regions: $(VENV)/with-run ## Forecast six simulated regions and their total, with one brief
	$(HSSIR) forecast configs/regions.yaml --out results/regions --refresh $(call flag,--jobs,JOBS)

outbreaks: $(VENV)/with-run ## Fit the real outbreaks whose files are in the folder DATA (docs/findings.md)
	$(BIN)/python -m studies.outbreaks $(call quote,DATA) $(PLACES)

backtest: $(VENV)/with-fast ## Score forecasts of the outbreaks in the folder DATA (docs/validation.md)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m studies.backtest $(call quote,DATA) $(call quote,ENGINE)

flusight: $(VENV)/with-fast ## Score forecasts of FluSight's rounds, from the files in the folder DATA (docs/places.md)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m studies.flusight $(call quote,DATA) engine=$(call quote,ENGINE) \
		$(if $(value DRAWS),draws=$(call quote,DRAWS)) $(call flag,--places,PLACES) $(call flag,--jobs,JOBS)

submit: $(VENV)/with-run ## Send CONFIG to Slurm, in SHARDS shards (docs/clusters.md)
	$(HSSIR) submit $(call quote,CONFIG) --extend $(call flag,--shards,SHARDS) $(call flag,--out,OUT) \
		$(call flag,--partition,PARTITION) $(call flag,--account,ACCOUNT) $(call flag,--time,LIMIT) \
		$(call flag,--memory,MEMORY) $(call flag,--cpus,CPUS) $(call flag,--sbatch,SBATCH) $(if $(WAIT),--wait)

status: $(VENV)/with-run ## Show how far CONFIG has come
	@$(HSSIR) status $(if $(value OUT),$(call quote,OUT),$(call quote,CONFIG)) $(call flag,--shards,SHARDS)

test: $(VENV)/with-test-all ## Run the tests that need neither Slurm nor root
	$(BIN)/pytest --quiet --numprocesses auto --dist loadfile

test-lowest: ## Run the same tests on the lowest versions that pyproject.toml allows
	$(PYTHON) -m venv $(VENV)/lowest
	$(PYTHON) -m tests.floors > $(VENV)/lowest/floors.txt
	$(VENV)/lowest/bin/python -m pip install --quiet --constraint $(VENV)/lowest/floors.txt --editable '.[test]'
	$(VENV)/lowest/bin/pytest --quiet --disable-warnings --numprocesses auto --dist loadfile

test-slow: $(VENV)/with-test-all ## Run the manual's commands, fresh installs and the large samples
	$(BIN)/pytest --quiet --numprocesses auto --dist loadfile -m 'slow and not slurm'

test-slurm: $(VENV)/with-test ## Test against a real Slurm; needs root
	$(BIN)/pytest --quiet -m slurm

lint: $(VENV)/with-lint ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/with-bench ## Measure speed and memory
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks

schema: $(VENV)/with-run ## Rewrite the JSON Schemas in configs/
	$(BIN)/python -m hsSIR.config.schema configs

pictures: paper $(PEOPLE) fit forecast ## Renew the figures in docs/
	cd results && cp fig2/outbreak_probability.png fig3/differences.png fig4/time_course.png timing/timing.png \
		timing/waves.png groups/groups.png vaccination/vaccination.png venues/venues.png fit/fit.png \
		fit/posterior.png forecast/forecast.png ../docs/figures/
	cp results/spreaders/time_course.png docs/figures/spreaders.png
	cp results/habits/time_course.png docs/figures/habits.png
	cp results/persistence/still_going.png docs/figures/persistence.png
	cp results/timeline/time_course.png docs/figures/timeline.png
	$(HSSIR) sensitivity configs/uncertainty.yaml --set samples=1024 --out results/deciding --refresh \
		--outcome outbreak_probability,final_size_overall,infections_averted
	cp results/deciding/sensitivity.png docs/figures/
	cp results/sensitivity_models/overview.png docs/figures/models.png
	cp results/sensitivity_population/overview.png docs/figures/population.png
