name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install -e ".[dev]" pre-commit
      - run: npm install --no-audit --no-fund
      - run: pre-commit run --all-files --show-diff-on-failure

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        # The oldest that is supported, and the newest.
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
      - name: The quick tests
        if: matrix.python == '3.11'
        run: |
          python -m pip install -e ".[dev]"
          python -m pytest -q -n auto -m "not slow"
      - name: The slow tests
        if: matrix.python == '3.11' && runner.os == 'Linux'
        run: python -m pytest -q -n auto -m slow
      - name: The core tests
        if: matrix.python == '3.x'
        run: .ci/newest python
