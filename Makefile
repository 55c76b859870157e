PYTHON ?= python3
# The outside libraries for the cross-checks are large: add them with `make test EXTRAS=test,peers`.
EXTRAS ?= test

comma := ,
BIN := .venv/bin
installed = .venv/installed-$(subst $(comma),-,$(1))

.PHONY: report test test-long examples lint package lowest reference benchmarks mutation

report: $(call installed,$(EXTRAS))
	$(BIN)/vline-verify report --out reports

test: $(call installed,$(EXTRAS))
	$(BIN)/python -m pytest -n auto -m "not long"

test-long: $(call installed,$(EXTRAS))
	$(BIN)/python -m pytest -n auto -m long

examples: $(call installed,test$(comma)peers)
	BIN=$(BIN) bash .ci/examples

lint: $(call installed,test$(comma)lint)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

package: $(call installed,test$(comma)lint)
	PYTHON=$(BIN)/python bash .ci/package

lowest:
	PYTHON=$(PYTHON) bash .ci/lowest $(EXTRAS)

reference: $(call installed,$(EXTRAS))
	$(BIN)/vline-verify reference generate reference
	$(BIN)/vline-verify reference check reference

benchmarks: $(call installed,test$(comma)peers)
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.real_data
	$(BIN)/python -m benchmarks.false_alarms
	$(BIN)/python -m benchmarks.fixed_settings
	$(BIN)/python -m benchmarks.libraries
	$(BIN)/python -m benchmarks.gallery
	$(BIN)/python -m benchmarks.certifying
	$(BIN)/python -m benchmarks.speed

mutation: $(call installed,test$(comma)mutation)
	$(BIN)/python benchmarks/mutation.py

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed; set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$(subst -,$(comma),$*)]'
	touch $@
