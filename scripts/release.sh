#!/usr/bin/env bash
# Builds the release archive: the binary, manual pages, completions, docs and licences. Prints its path.
# usage: scripts/release.sh [FOLDER]    default: target/dist
# The binary needs only libgcc and the C library, of the building host's version or later.
set -euo pipefail
out=$(realpath -m "${1:-$(dirname "$0")/../target/dist}")
cd "$(dirname "$0")/.."

cargo build --release --locked --quiet
binary=${CARGO_TARGET_DIR:-target}/release/synpart
name=$("$binary" --version | tr ' ' -)-$(uname -m)-linux
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
share=$stage/$name/share

install -Ds "$binary" "$stage/$name/bin/synpart"
"$binary" man "$share/man/man1"
"$binary" completions bash | install -Dm644 /dev/stdin "$share/bash-completion/completions/synpart"
"$binary" completions zsh | install -Dm644 /dev/stdin "$share/zsh/site-functions/_synpart"
"$binary" completions fish | install -Dm644 /dev/stdin "$share/fish/vendor_completions.d/synpart.fish"
mkdir -p "$share/doc/synpart" "$out"
cp -r README.md LICENSE-APACHE LICENSE-MIT docs examples "$share/doc/synpart"

tar -C "$stage" --owner=0 --group=0 --sort=name -czf "$out/$name.tar.gz" "$name"
echo "$out/$name.tar.gz"
