"""Output files, written whole or not at all."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from seiscards.cards.errors import InputError

# Pieces let a long file be made as it is written.
Content = str | bytes | Iterable[str] | Iterable[bytes]


def pieces(content: Content) -> Iterable[bytes]:
    """Return content as bytes, a piece at a time. Text is UTF-8."""
    for piece in [content] if isinstance(content, str | bytes) else content:
        yield piece.encode(errors="replace") if isinstance(piece, str) else piece


def write_files(files: Mapping[Path, Content]) -> None:
    """Write every file beside its target, and move them into place once all are whole."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        # A device or a pipe cannot be replaced, nor taken back, so those come last.
        for path in sorted(files, key=_is_stream):
            target = path
            if not _is_stream(path):
                final = path.resolve()
                target = drafts[final] = final.with_name(f".{final.name[:99]}.{os.getpid()}.part")
            if path.is_dir():
                raise InputError("cannot be written: it is a folder", str(path))
            with target.open("wb") as stream:
                stream.writelines(pieces(files[path]))
            if target != path and path.exists():
                target.chmod(path.stat().st_mode)
        for path, draft in drafts.items():
            draft.replace(path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(path)) from error
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()
