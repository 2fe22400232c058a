# SPDX-License-Identifier: MIT
"""Reads and edits saved state, as docs/state-format.md describes it."""

import json
import zlib


def saves(path):
    """The lines of each save that is whole, without its checksum. A file that is missing has none."""
    found, lines, checksum = [], [], 0
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return []
    for line in data.splitlines(keepends=True):
        if line == b'{"crc32":"%08x"}\n' % checksum:
            found.append([json.loads(text) for text in lines])
            lines = []
        else:
            lines.append(line)
        checksum = zlib.crc32(line, checksum)
    return found


def saved_row(path, block, row):
    """Its latest value in the file, or None."""
    states = [line["state"] for save in saves(path) for line in save if line.get("block") == block]
    return states[-1].get(row) if states else None


def rewrite(path, change):
    """Changes the lines of a state file, and gives it the checksum that the format asks for."""
    [lines] = saves(path)
    change(lines)
    body = "".join(json.dumps(line) + "\n" for line in lines)
    path.write_text(body + '{"crc32":"%08x"}\n' % zlib.crc32(body.encode()))
