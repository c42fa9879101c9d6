PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --disable-pip-version-check --constraint constraints.txt

# Modules compile to bytecode on first import. Without that, every command takes seconds longer to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint proto bench kafka fuzz

demo: $(VENV)/.product
	$(BIN)/ebbway demo $(ARGS)

test: $(VENV)/.checks
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/.checks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

proto: $(VENV)/.checks
	$(BIN)/python -m grpc_tools.protoc -I proto --python_out=shared --pyi_out=shared --grpc_python_out=shared \
		proto/ebbway/v1/*.proto

bench: $(VENV)/.checks
	$(BIN)/python -m benchmarks $(ARGS)

kafka:
	$(PYTHON) deploy/kafka/broker.py $(ARGS)

fuzz: $(VENV)/.checks
	@$(INSTALL) --editable '.[fuzz]'
	$(BIN)/python -m tests.fuzz $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Ebbway into $(VENV) ..."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.checks: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Ebbway and its checks into $(VENV) ..."
	@$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.product
