"""Serves the functions of a Python script to Jackpot. See docs/script-protocol.md."""

import sys

# The folder may be an installed one, which is not ours to write to.
wrote_bytecode, sys.dont_write_bytecode = not sys.dont_write_bytecode, True

from jackpot_worker.replies import FATAL, Replies  # noqa: E402

if __name__ == "__main__":
    replies = Replies()
    try:
        from jackpot_worker.serve import serve
    except ImportError as missing:
        replies.send(FATAL, texts=[f"{sys.executable}: {missing}. Install NumPy, or name another "
                                   "interpreter with --python or JACKPOT_PYTHON"])
        sys.exit(1)
    sys.dont_write_bytecode = not wrote_bytecode
    serve(sys.argv[1], replies)
