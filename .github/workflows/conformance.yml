# No job of this workflow has ever been run on GitHub. docs/ci.md says which of their commands have run elsewhere.
name: conformance

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 30
    steps:
      - run: apt-get update && apt-get install -y git make python3-venv ca-certificates
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD" && .ci/run

  wine:
    # The baseline is that of Debian 12's Wine 8.0.
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 20
    steps:
      - run: >-
          apt-get update && apt-get install -y --no-install-recommends git ca-certificates python3-venv
          wine wine64 xvfb libgl1 libgl1-mesa-dri gcc-mingw-w64-x86-64-win32
      - uses: actions/checkout@v4
      - run: python3 -m venv .venv && .venv/bin/pip install .
      - run: .venv/bin/vblend run -b d3d9 --expect examples/wine-8.0.yaml --out out --junit out/junit.xml
      - if: always()
        run: cat out/d3d9.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: wine, path: out}

  adapters:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, adapter: lavapipe}
          - {os: windows-latest, adapter: d3d12}
          - {os: macos-latest, adapter: metal}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    defaults:
      run: {shell: bash}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - if: runner.os == 'Linux'
        run: sh .ci/packages run
      - run: pip install .
      - run: vblend run -b wgpu:${{ matrix.adapter }} --out out --junit out/junit.xml
      - if: always()
        run: cat out/wgpu-*.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: "${{ matrix.adapter }}", path: out}

  gpu:
    # Opt in with the repository variable VBLEND_GPU_RUNNER=true. A pull request never reaches this machine.
    if: vars.VBLEND_GPU_RUNNER == 'true' && github.event_name != 'pull_request'
    runs-on: [self-hosted, linux, gpu]
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: python3 -m venv .venv && .venv/bin/pip install .
      - run: .venv/bin/vblend run -b wgpu --require-gpu --out out --junit out/junit.xml
      - run: .venv/bin/vblend soak -b wgpu --require-gpu --minutes 5 --out out/soak
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: gpu, path: out}

  matrix:
    if: always()
    needs: [wine, adapters, gpu]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - uses: actions/download-artifact@v4
        with: {path: runs}
      - run: pip install . && vblend report runs/*/*.jsonl --out out
      - if: always()
        run: cat out/index.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: all-reports, path: out}
