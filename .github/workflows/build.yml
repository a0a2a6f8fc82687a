name: Build, test and package

on: [push, pull_request, workflow_dispatch]

jobs:
  linux:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git ca-certificates
      - uses: actions/checkout@v4
      - run: git config --global safe.directory "$PWD"
      - run: .ci/run
      - run: scripts/package
      - uses: actions/upload-artifact@v4
        with: {name: dist, path: dist}

  # It tries the files that MinGW made on Linux, since those are what users get.
  windows:
    needs: linux
    runs-on: windows-latest
    defaults:
      run: {shell: bash}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: {name: dist, path: dist}
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - uses: r-lib/actions/setup-r@v2
      - run: |
          unzip -q dist/*-windows-x86_64.zip
          jackpot-*/bin/jackpot.exe reproduce escobar-berger-2013-two-stage --table 2 --out out
      - run: |
          pip install dist/*-win_amd64.whl matplotlib
          python -m unittest discover -s bindings/python/tests -p test_procedures.py
      - run: |
          Rscript -e 'install.packages(c("globals", "jsonlite", "processx", "testthat"))'
          R.exe CMD INSTALL dist/*_windows-x86_64.tar.gz
          Rscript -e 'testthat::test_dir("bindings/r/tests/testthat", "procedures", package = "jackpot", load_package = "installed")'

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - run: brew install boost googletest ninja valijson
      - run: |
          cmake --preset release -DJACKPOT_FETCH=ON -DJACKPOT_MPI=OFF -DJACKPOT_TESTS=ON
          cmake --build build
          ctest --test-dir build --parallel 3 --output-on-failure -E '^(Project|Survey|RandomStudies|Documentation)'
      - run: |
          cmake --install build --prefix "$PWD/jackpot-macos"
          JACKPOT_BUNDLE=$PWD/jackpot-macos pip wheel --no-deps --wheel-dir dist ./bindings/python
          tar -czf dist/jackpot-macos.tar.gz jackpot-macos
          pip install dist/*.whl matplotlib
          python -m unittest discover -s bindings/python/tests
      - uses: actions/upload-artifact@v4
        with: {name: dist-macos, path: dist}
