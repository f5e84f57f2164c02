name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04 # it comes with Chrome, conda and npm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/run
        env:
          CLNC_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: build/site
      - uses: actions/upload-artifact@v4
        with:
          name: standalone
          path: build/site/standalone

  oldest-libraries:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/oldest

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-2025, macos-15]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python tools/reproduce.py --test
      - run: python tools/reproduce.py --paper --accept # another system may draw other pixels
      - name: The stored data were reproduced
        run: git diff --exit-code --stat -- figures/data "figures/*.csv"

  publish:
    # Off until the repository's variable PUBLISH_SITE is "true"; see docs/site.md.
    if: vars.PUBLISH_SITE == 'true' && github.ref == 'refs/heads/main'
    needs: [test, oldest-libraries]
    runs-on: ubuntu-24.04
    concurrency: pages
    permissions:
      contents: write # for the branch that Colab reads
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          name: standalone
          path: build/standalone
      - run: gh auth setup-git && .ci/push-standalone build/standalone "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
      - id: deploy
        uses: actions/deploy-pages@v5
