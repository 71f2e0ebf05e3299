"""The choice between running inline and on Ray, which is started at most once a job."""

from contextlib import ExitStack

from rayobs.cluster import runtime
from rayobs.context import Clock
from rayobs.executor import Executor, InlineExecutor
from rayobs.jobs.running import RunOptions
from rayobs.notes import Note

# One-core work below this gains nothing from Ray: from starting one, or from one that runs.
_WORTH_STARTING_SECONDS = 15.0
_WORTH_USING_SECONDS = 2.0


class Executors:
    def __init__(self, options: RunOptions, stack: ExitStack, clock: Clock) -> None:
        self._options, self._stack, self._clock = options, stack, clock
        self._ray: Executor | None = None
        # For the answer: that Ray was wanted and did not start.
        self.notes: list[Note] = []
        self._insists = options.executor == "ray" or options.address is not None
        # Spent on starting Ray in mid-job: part of the time limit, but not of `seconds`.
        self.startup_seconds = 0.0
        if self._insists:
            self._connect()
            clock.discount(self.startup_seconds)
            self.startup_seconds = 0.0

    @property
    def name(self) -> str:
        return "inline" if self._ray is None else "ray"

    def choose(self, seconds: float) -> Executor:
        """The executor for work of about this many seconds on one core."""
        if self._insists or self._pays(seconds):
            try:
                return self._ray or self._connect()
            except runtime.PrivateRayError as error:
                cause = str(error.__cause__).strip().rstrip(".")
                sentence = f"A local Ray did not start, so the job ran on one core: {cause}."
                self.notes.append(Note("ray_not_started", sentence, cause=cause))
        return InlineExecutor()

    def _pays(self, seconds: float) -> bool:
        if self._options.executor == "inline" or self._options.workers == 1 or self.notes:
            return False
        if runtime.is_running():
            return seconds > _WORTH_USING_SECONDS
        if seconds <= _WORTH_STARTING_SECONDS:
            return False
        return runtime.usable_cores() > 1 or runtime.cluster_in_environment() is not None

    def _connect(self) -> Executor:
        begun = self._clock.elapsed()
        connection = runtime.connection(self._options.address, self._options.workers)
        try:
            self._stack.enter_context(connection)
        except runtime.PrivateRayError:
            # The wait was for nothing, and must not use up the time limit.
            self._clock.discount(self._clock.elapsed() - begun)
            raise
        from rayobs.cluster.ray_executor import RayExecutor

        self._ray = RayExecutor(self._options.workers)
        self.startup_seconds = self._clock.elapsed() - begun
        return self._ray
