"""The ways in which a run ends early through no fault of its input."""


class RunError(RuntimeError):
    """A job, a worker or the disk failed. The message names the cause and needs no traceback."""


class Stopped(BaseException):
    """A signal asked the run to end. Like KeyboardInterrupt, it passes through `except Exception`."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(signal_number)
        self.signal_number = signal_number
