# The tests on Linux, Windows and macOS. This workflow has not been run; see docs/platforms.md.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      CI: "true"  # A missing browser is then a failure. GitHub's runners come with Firefox.
      OMP_NUM_THREADS: "1"  # Threads in the linear algebra would take cores from other tests.
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install ".[dev]"
      - run: python -m playwright install --with-deps chromium
      - name: Check the style and the types
        if: runner.os == 'Linux' && matrix.python == '3.11'
        run: ruff check . && ruff format --check . && mypy
      - run: python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
