name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      DEEPTIME_DATA: ${{ github.workspace }}/artifacts/data
      KUBECONFIG: ${{ github.workspace }}/artifacts/kubeconfig
      KUBERNETES_TEST_CONTEXT: kind-deeptime
      KUBERNETES_TEST_LOAD: kind load image-archive --name deeptime
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # versions come from the tags
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2 # only puts micromamba on the PATH, for .ci/run
        with:
          init-shell: none
      - uses: helm/kind-action@v1
        with:
          cluster_name: deeptime
      - uses: actions/cache@v4
        with:
          path: artifacts/data
          key: data-${{ hashFiles('src/Data/Catalogue/Benchmark.cs') }}
      - run: bash .ci/run
