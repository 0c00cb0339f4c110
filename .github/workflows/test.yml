name: test

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make test

  slow:
    if: github.event_name == 'schedule'
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # these tests run the earlier releases
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make test-slow

  hoomd-and-published-data:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      SOFTDYN_TEST_DATA: ${{ github.workspace }}/../published
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make setup && .venv/bin/python tests/fetch_data.py "$SOFTDYN_TEST_DATA"
      - run: .ci/run  # the runner's own conda installs HOOMD
