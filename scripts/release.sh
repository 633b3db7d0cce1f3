#!/usr/bin/env bash
# Builds the three files of a release, and prints their paths: the command's archive, the wheel, and the C library's
# archive. Needs cargo, and python3 with venv.
# usage: scripts/release.sh [FOLDER]    default: target/dist
# All three need only libgcc and the C library, of the building host's version or later.
set -euo pipefail
out=$(realpath -m "${1:-$(dirname "$0")/../target/dist}")
cd "$(dirname "$0")/.."
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$out"

# The wheel comes first. Its build leaves the command and the compiled library for the other two.
glibc=$(getconf GNU_LIBC_VERSION | sed 's/^glibc //; s/\./_/')
python3 -m venv "$stage/venv"
MATURIN_PEP517_ARGS="--compatibility manylinux_$glibc" \
    "$stage/venv/bin/pip" wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$stage" . >&2
wheel=$(basename "$stage"/synpart-*.whl)
mv "$stage/$wheel" "$out"
cargo build --release --locked --quiet --package synpart --package synpart-python --package synpart-metis

built=${CARGO_TARGET_DIR:-target}/release
binary=$built/synpart
release=$("$binary" --version | cut -d ' ' -f 2)-$(uname -m)-linux

pack() {
    tar -C "$stage" --owner=0 --group=0 --sort=name -czf "$out/$1.tar.gz" "$1"
    echo "$out/$1.tar.gz"
}

name=synpart-$release
share=$stage/$name/share
install -Ds "$binary" "$stage/$name/bin/synpart"
"$binary" man "$share/man/man1"
"$binary" completions bash | install -Dm644 /dev/stdin "$share/bash-completion/completions/synpart"
"$binary" completions zsh | install -Dm644 /dev/stdin "$share/zsh/site-functions/_synpart"
"$binary" completions fish | install -Dm644 /dev/stdin "$share/fish/vendor_completions.d/synpart.fish"
mkdir -p "$share/doc/synpart"
cp -r README.md LICENSE-APACHE LICENSE-MIT docs examples "$share/doc/synpart"
pack "$name"

echo "$out/$wheel"

# Its name begins otherwise, so that synpart-*.tar.gz is the command's archive alone.
name=libsynpart-metis-$release
bindings/metis/install.sh "$stage/$name" "$built/libsynpart_metis.so"
strip "$stage/$name/lib/libsynpart_metis.so"
install -Dm644 -t "$stage/$name/share/doc/synpart-metis" LICENSE-APACHE LICENSE-MIT docs/metis.md
pack "$name"
