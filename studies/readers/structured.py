"""JSON, XML and zip archives, within the limits."""

import io
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from studies.errors import InputError
from studies.limits import LIMITS, require_within
from studies.readers.text import read_bytes, read_text

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)
_STRINGS = re.compile(r'"(?:[^"\\\n]|\\.)*+"')


def require_shallow(text: str, path: Path) -> None:
    """Refuse brackets nested beyond the limit, before a recursive parser meets them."""
    codes = np.frombuffer(_STRINGS.sub("", text).encode("ascii", "ignore"), np.uint8)
    brackets = codes[np.isin(codes, list(b"[]{}"))]
    depth = np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1))
    require_within("levels of nesting", depth.max(initial=0), path)


def read_features(path: Path) -> tuple[dict[str, Any], list[dict[str, Any]], tuple[str, ...]]:
    """Return a GeoJSON document, its features, and what was assumed in decoding it."""
    content, notes = read_text(path)
    require_shallow(content, path)
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {where}: not valid JSON: {error.msg}") from error
    features = document.get("features", [document]) if isinstance(document, dict) else None
    if not features or not isinstance(features, list) or any(type(f) is not dict for f in features):
        raise InputError(f"{path}: this must be a GeoJSON FeatureCollection that is not empty")
    return document, features, notes


def open_archive(data: bytes, path: Path) -> zipfile.ZipFile:
    """Open a zip archive. Its members cannot be read past the sizes that are checked here."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (*ZIP_ERRORS, ValueError) as error:
        raise InputError(f"{path}: the archive is damaged: {error}") from error
    require_within("bytes in an expanded archive", sum(m.file_size for m in archive.filelist), path)
    return archive


def read_xml(path: Path) -> Element:
    """Return the root of an XML file, or of the one in a zip archive, with no namespaces."""
    data, depth = read_bytes(path), 0
    try:
        if data.startswith(b"PK\x03\x04"):
            archive = open_archive(data, path)
            members = [name for name in archive.namelist() if name.lower().endswith(".xml")]
            if len(members) != 1:
                raise InputError(f"{path}: the archive must hold one XML file, not {len(members)}")
            data = archive.read(members[0])
        for event, element in ElementTree.iterparse(io.BytesIO(data.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            require_within("levels of nesting", depth, path)
            element.tag = element.tag.rpartition("}")[2]
    except InputError:
        raise
    except DefusedXmlException as error:
        limit = LIMITS["XML entities"]
        raise InputError(f"{path}: it declares XML entities; the limit is {limit}") from error
    except (ParseError, LookupError, ValueError, *ZIP_ERRORS) as error:
        raise InputError(f"{path}: not valid XML: {error}") from error
    return element
