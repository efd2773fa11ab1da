"""The model file: a zip of ``model.json`` and ``.npy`` arrays. Nothing in it is ever executed."""

import contextlib
import dataclasses
import io
import json
import math
import os
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from eegstream import __version__
from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._files import check_file, patiently, write_atomically
from eegstream._limits import MAX_MODEL_BYTES, check_size
from eegstream.messages import ModelInfo, TargetInfo
from eegstream.model._frontend import Frontend
from eegstream.model._model import Branch, Head, TrainedModel
from eegstream.model._muse_scale import MUSE_SCALES
from eegstream.model._ops import OPS, Op
from eegstream.model._region import Region
from eegstream.model._result import TracedResult
from eegstream.model._signature import Signature

FORMAT = "eegstream-model"
FORMAT_VERSION = 3
# Format 1 stores no threshold. Its probabilities are scaled to held-out trials too, so a cautious one serves.
_FORMAT_1_HEAD = {"sure_from": 0.8, "region": None}
_TARGET_INFO = TypeAdapter(TargetInfo)
_MANIFEST = "model.json"
_RETRAIN = "Copy it again, or calibrate or train a new one."


def save_model(model: TrainedModel, path: Path) -> None:
    buffer, names = io.BytesIO(), dict[int, str]()
    with zipfile.ZipFile(buffer, "w") as archive:

        def store(value: object) -> object:
            if not isinstance(value, np.ndarray):
                return value
            if id(value) not in names:  # targets can share a classifier
                names[id(value)] = f"{len(names)}.npy"
                with archive.open(names[id(value)], "w") as entry:
                    np.save(entry, np.ascontiguousarray(value, dtype="<f8"), allow_pickle=False)
            return {"array": names[id(value)]}

        def fields(part: Op | Region | Signature) -> dict[str, object]:
            return {f.name: store(getattr(part, f.name)) for f in dataclasses.fields(part)}

        def describe(op: Op) -> dict[str, object]:
            return {"op": op.kind} | fields(op)

        heads = [
            {
                "target": head.target,
                "sharpness": head.sharpness,
                "info": head.info,
                "sure_from": head.sure_from,
                "region": head.region and fields(head.region),
                "branches": [{"features": b.features, "ops": list(map(describe, b.ops))} for b in head.branches],
            }
            for head in model.heads
        ]
        manifest = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "written_by": __version__,
            "recipe": model.recipe,
            "simulated": model.simulated,
            "frontend": model.frontend.model_dump(mode="json"),
            "heads": heads,
            "signature": model.signature and fields(model.signature),
            "recorded_at": model.recorded_at and model.recorded_at.timestamp(),
            "muse_scales": model.muse_scales,
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1, allow_nan=False))
    write_atomically(path, buffer.getvalue())


def check_replaceable(path: Path) -> None:
    if path.is_dir() or (path.exists() and path.stat().st_size and not looks_like_model(path)):
        raise EegstreamError(f'"{path}" exists and is not a model, so it is left alone. Choose another --out.')


def looks_like_model(path: Path) -> bool:
    """True also for a damaged model, so that its owner is told about the model and not about recordings."""
    if path.suffix.lower() == ".eegmodel":
        return True
    try:
        with path.open("rb") as file:
            head = file.read(35)
    except OSError:
        return False
    return head.startswith(b"PK") and head[30:] in (b"0.npy", b"model")


def read_model(path: str | os.PathLike[str]) -> TrainedModel:
    path = Path(path)
    with _opened(path) as archive:
        model = _build(path.stem, _manifest(archive, path), archive)
        if not (result := model.warm_up()).valid:
            raise ValueError("it gives no finite output")
        if model.signature and isinstance(result, TracedResult):
            model.signature.check(result.trace.shape, len(model.frontend.signature_bands))
    return model


def read_model_info(path: Path) -> ModelInfo:
    """From the manifest alone."""
    with _opened(path) as archive:
        manifest = _manifest(archive, path)
        manifest["heads"] = [head | {"branches": [], "region": None} for head in manifest["heads"]]
        return _build(path.stem, manifest | {"signature": None}, archive).info


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    check_file(path, "Model", MAX_MODEL_BYTES)
    with patiently(lambda: path.open("rb")) as file:
        head = file.read(2)
    if head != b"PK":
        kind = "a Python pickle, which can run code and is never loaded" if head[0] == 0x80 else "another format"
        raise EegstreamError(f'"{path}" is not an eegstream model but {kind}. Calibrate, or train one.')
    try:
        with patiently(lambda: zipfile.ZipFile(path)) as archive:
            check_size(f'Unpacked, "{path}"', sum(e.file_size for e in archive.infolist()), MAX_MODEL_BYTES)
            yield archive
    except EegstreamError:
        raise
    except Exception as error:  # a damaged file can fail in any of the decoders
        cause = str(error).partition("\n")[0]
        raise EegstreamError(f'Model "{path}" is truncated or damaged ({cause}). {_RETRAIN}') from error


def _manifest(archive: zipfile.ZipFile, path: Path) -> dict[str, Any]:
    manifest = json.loads(archive.read(_MANIFEST)) if _MANIFEST in archive.namelist() else None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise EegstreamError(f'"{path}" is a zip file but not an eegstream model. {_RETRAIN}')
    if manifest["format_version"] > FORMAT_VERSION:
        raise EegstreamError(
            f'Model "{path}" has format version {manifest["format_version"]}, newer than the {FORMAT_VERSION} '
            "that this release reads. Upgrade eegstream."
        )
    json.dumps(manifest, allow_nan=False)  # raises on NaN, which no message may carry
    return manifest


def _build(name: str, manifest: dict[str, Any], archive: zipfile.ZipFile) -> TrainedModel:
    def fields(entry: dict[str, Any]) -> dict[str, Any]:
        return {
            key: _read_array(archive.read(value["array"])) if isinstance(value, dict) else value
            for key, value in entry.items()
        }

    def op(entry: dict[str, Any]) -> Op:
        values = fields(entry)
        return OPS[values.pop("op")](**values)

    @cache  # what the targets share in the file, they share in memory, and so compute once
    def branches(text: str) -> tuple[Branch, ...]:
        return tuple(Branch(each["features"], tuple(map(op, each["ops"]))) for each in json.loads(text))

    @cache
    def region(text: str) -> Region:
        return Region(**fields(json.loads(text)))

    missing = _FORMAT_1_HEAD if manifest["format_version"] == 1 else {}
    heads = tuple(
        Head(
            str(head["target"]),
            branches(json.dumps(head["branches"])),
            float(head["sharpness"]),
            _TARGET_INFO.validate_python(head["info"]),
            float(head["sure_from"]),
            head["region"] and region(json.dumps(head["region"])),
        )
        for head in (missing | each for each in manifest["heads"])
    )
    if not heads:
        raise ValueError("it has no target")
    frontend = Frontend.model_validate(manifest["frontend"])
    # Formats 1 and 2 have neither.
    signature = Signature(**fields(manifest["signature"])) if manifest.get("signature") else None
    recorded_at = datetime.fromtimestamp(manifest["recorded_at"]) if manifest.get("recorded_at") else None
    scales = tuple(scale for scale in MUSE_SCALES if scale in manifest.get("muse_scales", ()))
    return TrainedModel(
        name, str(manifest["recipe"]), bool(manifest["simulated"]), frontend, heads, signature, recorded_at, scales
    )


def _read_array(raw: bytes) -> FloatArray:
    """Unlike ``np.load``, this allocates no more than the file holds, whatever its header claims."""
    file = io.BytesIO(raw)
    np.lib.format.read_magic(file)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(file)
    if fortran_order or dtype != np.dtype("<f8"):
        raise ValueError("an array does not hold plain floats")
    return np.frombuffer(raw, "<f8", math.prod(shape), file.tell()).reshape(shape).copy()
