name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    # `npm test` installs Debian's packages, as root. This image has the Go that builds LiveKit.
    container:
      image: golang:1.26-bookworm
      options: --init --shm-size 1g
    timeout-minutes: 90
    env:
      # The long tests run nightly, on request, and before a release.
      ALL: ${{ github.event_name == 'schedule' || github.event_name == 'workflow_dispatch' || github.ref_type == 'tag' }}
    steps:
      - uses: actions/checkout@v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7.1.0
        with:
          # The oldest that Usher supports.
          node-version: "20.19"
      # For the image's Node and ffmpeg, which the tests install from conda-forge.
      - uses: mamba-org/setup-micromamba@v3.2.1
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - uses: actions/cache@v6
        with:
          path: ~/.cache/usher
          key: tools-${{ hashFiles('.ci/run', 'Dockerfile', 'test/support/**') }}
          restore-keys: tools-
      # The checkout belongs to the runner's user, so git would refuse it to root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - if: env.ALL != 'true'
        run: bash .ci/run
      - if: env.ALL == 'true'
        name: Forget the cached ffmpeg, so that today's newest is installed
        run: rm -rf ~/.cache/usher/ffmpeg-newest
      - if: env.ALL == 'true'
        run: bash .ci/run all

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7.0.1
        with:
          persist-credentials: false
      - name: Build the image and wait for its health check
        env:
          NOSTR_RELAYS: ws://127.0.0.1:7777
        run: |
          sed "s|^NOSTR_RELAYS=|&$NOSTR_RELAYS|" .env.example > .env
          docker compose up --build --wait --wait-timeout 120
          curl --fail-with-body --retry 10 --retry-all-errors http://127.0.0.1:8090/health
      - if: failure()
        run: docker compose logs

  publish:
    if: github.event_name == 'push' && github.ref_type == 'tag'
    needs: [test, image]
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: read
      packages: write
    steps:
      - uses: actions/checkout@v7.0.1
        with:
          persist-credentials: false
      - uses: docker/setup-qemu-action@v4.4.0
      - uses: docker/setup-buildx-action@v4.4.1
      - uses: docker/login-action@v4.6.0
        with:
          registry: ghcr.io
          username: ${{ github.actor }}
          password: ${{ secrets.GITHUB_TOKEN }}
      - uses: docker/metadata-action@v6.2.0
        id: metadata
        with:
          images: ghcr.io/${{ github.repository }}
          tags: |
            type=semver,pattern={{version}}
            type=semver,pattern={{major}}.{{minor}}
      - uses: docker/build-push-action@v7.4.0
        with:
          context: .
          platforms: linux/amd64,linux/arm64
          push: true
          tags: ${{ steps.metadata.outputs.tags }}
          labels: ${{ steps.metadata.outputs.labels }}
