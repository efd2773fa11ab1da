# Tests eegstream and builds its bundle on each system that players have.
# The real recordings are not in the repository, so the tests that need them skip.
name: systems

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install --editable ".[dev]"
      - name: Name the runner's Chrome
        if: runner.os != 'Linux'
        shell: bash
        env:
          CHROME: >-
            ${{ runner.os == 'Windows' && 'C:\Program Files\Google\Chrome\Application\chrome.exe'
            || '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome' }}
        run: echo "EEGSTREAM_CHROMIUM=$CHROME" >> "$GITHUB_ENV"
      - run: python -m pytest -n 3

  bundle:
    strategy:
      fail-fast: false
      matrix:
        # A Linux bundle needs a C library at least as new as its builder's, so it is built on an old one.
        os: [windows-latest, macos-latest, ubuntu-22.04]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install --editable ".[bundle]"
      - run: python -m bundle
      - run: python -m bundle.check
      - uses: actions/upload-artifact@v4
        with:
          name: eegstream-${{ runner.os }}-${{ runner.arch }}
          path: |
            dist/eegstream-*.zip
            dist/eegstream-*.tar.gz
          compression-level: 0
          if-no-files-found: error
