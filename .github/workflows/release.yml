name: Release

# Builds a wheel and a binary for each system, and tests them there. A tag also drafts a release that holds them.
on:
  push:
    tags: ["v*"]
  pull_request:
    paths: [.github/workflows/release.yml, pyproject.toml, tests/system/installed.py]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    name: ${{ matrix.system }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        # The Linux binaries are static, so that they run on old clusters too.
        include:
          - { system: linux-x86_64, runner: ubuntu-24.04, target: x86_64-unknown-linux-musl }
          - { system: linux-aarch64, runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
          - { system: macos-x86_64, runner: macos-15-intel, target: x86_64-apple-darwin }
          - { system: macos-aarch64, runner: macos-15, target: aarch64-apple-darwin }
          - { system: windows-x86_64, runner: windows-2025, target: x86_64-pc-windows-msvc, suffix: .exe }
    env:
      BINARY: target/${{ matrix.target }}/release/d2dsim${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v4
      # One wheel serves the oldest Python and all later ones.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build the binary
        run: |
          rustup target add ${{ matrix.target }}
          cargo build --release --locked --target ${{ matrix.target }}
          mkdir dist
          tar -czf dist/d2dsim-${{ matrix.system }}.tar.gz LICENSE-APACHE LICENSE-MIT \
            -C "$(dirname "$BINARY")" "$(basename "$BINARY")"
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: "2014"
      - name: Test both on the oldest Python
        run: |
          python -m pip install --only-binary :all: "$(echo dist/*.whl)[gymnasium]"
          python tests/system/installed.py "$BINARY" tables-${{ matrix.system }}.csv
      - uses: actions/setup-python@v5
        with:
          python-version: "3.x"
      - name: Test both on the newest Python
        run: |
          python -m pip install --only-binary :all: "$(echo dist/*.whl)[gymnasium]"
          python tests/system/installed.py "$BINARY" tables-${{ matrix.system }}.csv
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.system }}
          path: dist
      - uses: actions/upload-artifact@v4
        with:
          name: tables-${{ matrix.system }}
          path: tables-${{ matrix.system }}.csv

  same-numbers:
    needs: build
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: tables-*
          merge-multiple: true
      - name: Every system gives the same bytes
        run: for tables in tables-*.csv; do cmp tables-linux-x86_64.csv "$tables"; done

  draft:
    if: startsWith(github.ref, 'refs/tags/')
    needs: same-numbers
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: dist-*
          path: dist
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --draft --verify-tag --notes ""
