"""The program that writes a Minari dataset. It has a process of its own, because HDF5 crashes on a full disk.

Its input is a series of pickles: the arguments of a new storage with its metadata, then each episode.
"""

import os
import pickle
import re
import sys
import warnings
from typing import Any, NoReturn


def main() -> None:
    """Write the dataset. A failure is one line on stderr."""
    warnings.simplefilter("ignore")
    sys.excepthook = lambda kind, error, traceback: _fail(error)
    sys.unraisablehook = lambda ignored: _fail(ignored.exc_value)  # h5py also writes in its finalisers

    import minari
    from minari.data_collector import EpisodeBuffer
    from minari.dataset.minari_storage import MinariStorage

    source: Any = sys.stdin.buffer
    (path, *spaces_and_spec), metadata = pickle.load(source)
    path.parent.mkdir()
    storage = MinariStorage.new(path, *spaces_and_spec, jpeg_encoding=False)
    storage.update_metadata({**metadata, "minari_version": minari.__version__})
    while source.peek(1):
        storage.update_episodes([EpisodeBuffer(**pickle.load(source))])


def _fail(error: BaseException | None) -> NoReturn:
    """Leave at once: closing a file that could not be written is what crashes."""
    number = re.search(r"errno = (\d+)", str(error))  # HDF5's own message is several lines of addresses
    print(os.strerror(int(number[1])) if number else error, file=sys.stderr, flush=True)
    os._exit(1)


if __name__ == "__main__":
    main()
