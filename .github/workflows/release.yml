name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  archive:
    strategy:
      matrix:
        include:
          - { os: ubuntu-latest, container: "rust:1.95-bullseye", flags: --glibc 2.31 }
          - { os: macos-latest, secrets: MACOS, timestamp: "http://timestamp.apple.com/ts01" }
          - { os: windows-latest, secrets: WINDOWS, timestamp: "http://timestamp.digicert.com" }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    env:
      HAS_CERTIFICATE: ${{ secrets[format('{0}_CERTIFICATE', matrix.secrets)] != '' }}
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y libasound2-dev libjack-jackd2-dev
      - if: runner.os != 'Linux'
        run: rustup update stable --no-self-update
      - if: runner.os == 'macOS'
        run: rustup target add aarch64-apple-darwin x86_64-apple-darwin
      - if: runner.os == 'macOS' && env.HAS_CERTIFICATE == 'true'
        run: cargo install --locked apple-codesign
      - run: cargo test --workspace --locked
      - run: cargo xtask dist --locked --tag "$GITHUB_REF_NAME" ${{ matrix.flags }}
        env:
          SIGNING_CERTIFICATE: ${{ secrets[format('{0}_CERTIFICATE', matrix.secrets)] }}
          SIGNING_PASSWORD: ${{ secrets[format('{0}_PASSWORD', matrix.secrets)] }}
          SIGNING_COMMAND: ${{ secrets[format('{0}_SIGNING_COMMAND', matrix.secrets)] }}
          NOTARY_KEY: ${{ secrets[format('{0}_NOTARY_KEY', matrix.secrets)] }}
          TIMESTAMP_URL: ${{ matrix.timestamp }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: |
            target/dist/*.tar.gz
            target/dist/*.zip
          if-no-files-found: error

  publish:
    needs: archive
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes trackglean-*
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
