"""This module keeps uploaded files outside the workspace, until their user loads or discards them."""

import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from starlette.datastructures import UploadFile

from assets.core.refusals import Refusal
from assets.workspace.input_files import NamedFile

_KEPT_FOR_A_USER, _LONGEST_NAME = 5, 200


@dataclass(frozen=True)
class Upload:
    id: str
    user: str
    """Only this user may load the files, because `second_person` goes by who supplied an input."""
    market: str
    files: Sequence[NamedFile]

    @property
    def names(self) -> str:
        return ", ".join(file.name for file in self.files)


class Uploads:
    """This class keeps each user's latest uploads in a private temporary folder. It names the files by number."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="hubmark-desk-", ignore_cleanup_errors=True)
        self._uploads: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def add(self, user: str, market: str, sent: Sequence[UploadFile]) -> Upload:
        folder = Path(self._folder.name, secrets.token_hex(8))
        folder.mkdir()
        files = [NamedFile(_label(one.filename or ""), folder / str(number)) for number, one in enumerate(sent)]
        try:
            for one, file in zip(sent, files, strict=True):
                with file.path.open("xb") as copy:
                    shutil.copyfileobj(one.file, copy)
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        upload = Upload(folder.name, user, market, files)
        with self._lock:
            self._uploads[upload.id] = upload
        for old in self.of(user)[_KEPT_FOR_A_USER:]:
            self.discard(old)
        return upload

    def of(self, user: str) -> list[Upload]:
        """List a user's uploads, newest first."""
        with self._lock:
            return [upload for upload in reversed(self._uploads.values()) if upload.user == user]

    def find(self, user: str, upload_id: str) -> Upload:
        if upload := next((upload for upload in self.of(user) if upload.id == upload_id), None):
            return upload
        raise Refusal("You have no such upload any more. It was loaded or discarded, or the desk was started again.")

    def discard(self, upload: Upload) -> None:
        with self._lock:
            self._uploads.pop(upload.id, None)
        shutil.rmtree(Path(self._folder.name, upload.id), ignore_errors=True)

    def close(self) -> None:
        self._folder.cleanup()


def _label(sent_name: str) -> str:
    """Make the name that messages and the record use: the last part of the name that was sent, as printable text."""
    last = re.split(r"[/\\]", sent_name)[-1][-_LONGEST_NAME:]
    return "".join(letter if letter.isprintable() else "?" for letter in last) if last.strip(". ") else "upload"
