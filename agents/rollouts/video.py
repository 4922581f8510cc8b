"""MP4 and GIF in real time, a frame for each simulation tick, streamed so that memory stays flat."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import imageio_ffmpeg

from agents.shared.pipes import piped
from gpir_env import DrivingEnv, Tick
from gpir_env.config.files import atomic_path
from planner import InputError

_EVEN_SIZE = "pad=ceil(iw/2)*2:ceil(ih/2)*2"
_MP4 = ["-vf", _EVEN_SIZE, "-c:v", "libx264", "-preset", "veryfast", "-crf", "20", "-pix_fmt", "yuv420p"]
_LOSSLESS = ["-c:v", "libx264rgb", "-preset", "ultrafast", "-qp", "0"]
_MAX_GIF_RATE = 50  # browsers slow a faster GIF down [Hz]


@contextlib.contextmanager
def record_video(env: DrivingEnv, path: Path) -> Iterator[Callable[[Tick], None]]:
    """Give a tick listener that films each tick. Episodes follow one another in one file."""
    suffix = path.suffix.lower()
    if suffix not in (".mp4", ".gif"):
        raise InputError(f"the video {path} must end in .mp4 or .gif")
    with atomic_path(path) as scratch:
        if suffix == ".mp4":
            with _encode(env, scratch, [*_MP4, "-movflags", "+faststart"]) as write:
                yield write
            return
        with tempfile.TemporaryDirectory() as folder:
            lossless = Path(folder) / "film.mkv"
            with _encode(env, lossless, _LOSSLESS) as write:
                yield write
            _convert_to_gif(lossless, scratch, min(env.config.timing.simulation_hz, _MAX_GIF_RATE))


@contextlib.contextmanager
def _encode(env: DrivingEnv, path: Path, codec: list[str]) -> Iterator[Callable[[Tick], None]]:
    """Give a tick listener that pipes frames to ffmpeg, which starts once the frame size is known."""
    with contextlib.ExitStack() as stack:
        pipe = None

        def write(tick: Tick) -> None:
            nonlocal pipe
            frame = env.draw(tick)
            if pipe is None:
                height, width, _ = frame.shape
                raw = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{width}x{height}"]
                rate = ["-r", env.config.timing.simulation_hz]
                pipe = stack.enter_context(_ffmpeg(*raw, *rate, "-i", "-", *codec, path))
            pipe(frame.tobytes())

        yield write


def _convert_to_gif(film: Path, gif: Path, rate: float) -> None:
    """Convert in two passes. In a single pass, ffmpeg would hold every frame until it knew the palette."""
    palette = film.with_name("palette.png")
    with _ffmpeg("-i", film, "-vf", "palettegen=max_colors=128", palette):
        pass
    filters = f"[0]fps={rate}[frames];[frames][1]paletteuse=dither=none"
    with _ffmpeg("-i", film, "-i", palette, "-lavfi", filters, gif):
        pass


def _ffmpeg(*arguments: object) -> contextlib.AbstractContextManager[Callable[[bytes], None]]:
    """Run ffmpeg to its end; the block may write to its input. imageio's writer would hide a failure."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-loglevel", "error", *arguments]
    return piped(command, "ffmpeg could not write the video")
