"""The parts of one running service, as its routes reach them."""

import asyncio
import threading

from starlette.requests import Request

from rayobs_service.database import Database
from rayobs_service.drivers import jobs_api_client
from rayobs_service.endings import Endings
from rayobs_service.input_store import InputStore
from rayobs_service.job_store import JobStore
from rayobs_service.metrics import Metrics
from rayobs_service.problems import disk_full
from rayobs_service.scheduler import Scheduler
from rayobs_service.settings import LEAST_FREE_BYTES, Settings
from rayobs_service.supervisor import Supervisor
from rayobs_service.uploads import Uploads


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._database = Database(settings.data / "jobs.sqlite")
        self.inputs = InputStore(self._database, settings.data / "inputs")
        self.jobs = JobStore(self._database, settings.data / "jobs")
        self.uploads = Uploads(settings)
        self.metrics = Metrics()
        self.endings = Endings()
        self.submitting = asyncio.Lock()
        jobs_api = jobs_api_client(settings.jobs_api) if settings.jobs_api else None
        supervisor = Supervisor(settings, self.jobs, self.inputs, jobs_api, threading.Event())
        self.scheduler = Scheduler(supervisor, self.metrics, self.endings.announce)

    def check_room(self) -> None:
        """Before anything new is accepted."""
        if self.settings.free_bytes() < LEAST_FREE_BYTES:
            raise disk_full()
        self._database.keep_reserve()


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service
