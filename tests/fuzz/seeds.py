"""Writes the inputs that a fuzzer could not guess. usage: seeds.py TARGET FOLDER"""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tarfile
import zipfile
import zlib
from pathlib import Path

EDGES = b"1 2\n2 3\n"
# The first of a text's three leading bytes chooses its parser.
BY_CONTENT, MATRIX, TRANSPOSED, DELTA_LOG = 13, 11, 12, 27
TEXTS = [
    (BY_CONTENT, b"c roads\np sp 3 2\na 1 2 5\nn 1 s\ne 2 3\n"),
    (BY_CONTENT, b'*Vertices 3 1\n1 "a b"\n*Arcs\n1 2 2.5\n*Edgeslist\n1 2 3\n*Matrix\n0 1\n*Vector\n'),
    (BY_CONTENT, b'graph [ directed 1 node [ id 0 label "&#233;" x [ y 1 ] ] edge [ source 0 target 0 weight 2 ] ]'),
    (
        BY_CONTENT,
        b'<?xml version="1.0"?><!DOCTYPE g><graphml><key id="w" attr.name="weight"><default>2</default></key>'
        + b'<key id="name" for="node"/><graph edgedefault="directed"><node id="n0"><data key="name">a&amp;</data>'
        + b'</node><edge source="n0" target="b"><data key="w"><![CDATA[3]]></data></edge></graph></graphml>',
    ),
    (BY_CONTENT, b"(0, 'a') (0, 1) {'weight': np.float64(2), 'b': [1]}\n"),
    (BY_CONTENT, b"Person.id|Tag.id|weight:int\n1|1|2\n#a|\\N|\n1e+05|7.0|1\n"),
    (BY_CONTENT, b'"a" "b"\n"1" 5 6\n"2" 6 7\n"3" 7 5\n"4" 8 5\n'),
    (BY_CONTENT, b",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n"),
    (MATRIX, b"0 1\n1 0\n"),
    (TRANSPOSED, b"0,1,2\n1,2,0\n1,2,3\n"),
    (DELTA_LOG, b'{"add":{"path":"a%20","deletionVector":{}}}\n{"remove":{"path":"a"},"protocol":{},"metaData":{}}'),
]
MANIFEST = b'{"format":1,"fingerprint":"job","facts":[1],"arrays":[[{"file":"a/0-0","bytes":4,"checksum":1}]]}'


def as_zip(method: int) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr("README", "notes")
        archive.writestr("g/g.edges", EDGES)
    return file.getvalue()


def as_tar(name: str, dialect: int) -> bytes:
    file, member = io.BytesIO(), tarfile.TarInfo(name)
    member.size = len(EDGES)
    with tarfile.open(fileobj=file, mode="w", format=dialect) as archive:
        archive.addfile(member, io.BytesIO(EDGES))
    return file.getvalue()[:3072]


def archives() -> list[bytes]:
    # One literal each, in Snappy and in LZ4.
    pieces = [bytes([len(EDGES), (len(EDGES) - 1) << 2]) + EDGES, bytes([len(EDGES) << 4]) + EDGES]
    tars = [as_tar(name, dialect) for name in ("g", "g" * 120) for dialect in (tarfile.GNU_FORMAT, tarfile.PAX_FORMAT)]
    return [
        *(as_zip(method) for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2)),
        *tars,
        gzip.compress(tars[0]),
        bz2.compress(EDGES, 1),
        lzma.compress(EDGES, preset=0),
        zlib.compress(EDGES) * 2,
        *((struct.pack(">II", len(EDGES), len(piece)) + piece) * 2 for piece in pieces),
    ]


def main() -> None:
    target, folder = sys.argv[1:]
    texts = [bytes([parser, 0, 0]) + text for parser, text in TEXTS]
    for number, seed in enumerate({"text": texts, "archives": archives(), "checkpoints": [MANIFEST]}.get(target, [])):
        Path(folder, f"seed-{number}").write_bytes(seed)


if __name__ == "__main__":
    main()
