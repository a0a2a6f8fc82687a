"""The messages to the program. This needs no NumPy, so that it can say when that is missing."""

import os
import struct
import sys
from collections.abc import Sequence

DONE, RANDOM, FATAL = range(3)


class Replies:
    def __init__(self) -> None:
        self.file = open(os.environ["JACKPOT_REPLIES"], "wb")

    def send(self, status: int, numbers: Sequence[float] = (), texts: Sequence[str] = ()) -> None:
        text = "".join(part.replace("\0", " ") + "\0" for part in texts).encode(errors="replace")
        sys.stdout.flush()
        head = (status, len(numbers), len(text))
        self.file.write(struct.pack(f"={3 + len(numbers)}d", *head, *numbers))
        self.file.write(text)
        self.file.flush()
