"""What the server shows: nothing yet, a list under review, or the meeting on a config."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

from cvxbudget.config.load import load
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.exact import Json
from cvxbudget.report.document import printable
from cvxbudget.service.inputs import Inputs
from cvxbudget.web.meeting.room import Meeting
from cvxbudget.web.review import Review
from cvxbudget.web.uploads import TABLE_SUFFIXES, review_of_upload


class Pages:
    """Starts from a config, a list or no file. Raises ConfigError if the file cannot be read."""

    def __init__(self, file: Path | None, inputs: Inputs, threads: int | None) -> None:
        self.inputs = inputs
        self.threads = threads
        self.meeting: Meeting | None = None
        self.review: Review | None = None
        self._waiting_room: TemporaryDirectory[str] | None = None
        if file and _is_a_list(file):
            self.review = Review(file)
            self.review.view({})
        elif file:
            self.meeting = Meeting(file, inputs, threads)

    def take(self, name: str, content: bytes) -> None:
        """Review an uploaded list, in place of any other."""
        self._waiting_room = self._waiting_room or TemporaryDirectory(prefix="cvxbudget-")
        self.review = review_of_upload(name, content, Path(), Path(self._waiting_room.name))

    def view(self, request: Json) -> Json:
        """Return what the review page shows, which is nothing until there is a list."""
        review = self.review
        try:
            return review.view(request) if review else {}
        except ConfigError as error:
            raise ConfigError(review.in_own_words(str(error)) if review else str(error)) from None

    def write(self, request: Json) -> Json:
        """Write the config of the list under review, and turn to the meeting on it."""
        if self.review is None:
            raise ConfigError("There is no list yet. Drop one on the page.")
        config = self.review.write(request)
        print(printable(f"Wrote {config}."), flush=True)
        self.meeting = Meeting(config, self.inputs, self.threads)
        return {"written": str(config)}

    def close(self) -> None:
        """Delete the uploads that were never saved."""
        if self._waiting_room:
            self._waiting_room.cleanup()


def _is_a_list(file: Path) -> bool:
    """Tell a list from a config by its extension. A .txt file is a config if it loads as one."""
    suffix = file.suffix.lower()
    if suffix != ".txt":
        return suffix in TABLE_SUFFIXES
    try:
        load(file)
    except ConfigError:
        return True
    return False
