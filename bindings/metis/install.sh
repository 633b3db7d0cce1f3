#!/usr/bin/env bash
# Installs libsynpart_metis.so with its header and its pkg-config file. The folder can be moved afterwards.
# usage: bindings/metis/install.sh PREFIX [LIBRARY]    Without a LIBRARY, one is built.
set -euo pipefail
prefix=$(realpath -m "${1:?usage: bindings/metis/install.sh PREFIX [LIBRARY]}")
library=${2:+$(realpath "$2")}
cd "$(dirname "$0")/../.."

if [[ -z $library ]]; then
    cargo build --release --locked --package synpart-metis
    library=${CARGO_TARGET_DIR:-target}/release/libsynpart_metis.so
fi
version=$(sed -n 's/^version = "\(.*\)"$/\1/p' Cargo.toml)
install -D "$library" "$prefix/lib/libsynpart_metis.so"
install -Dm644 bindings/metis/include/metis.h "$prefix/include/synpart-metis/metis.h"
sed "s/@VERSION@/$version/" bindings/metis/synpart-metis.pc.in |
    install -Dm644 /dev/stdin "$prefix/lib/pkgconfig/synpart-metis.pc"
