"""What an operator decides. `rayobs serve` declares the defaults."""

import shutil
from dataclasses import dataclass
from pathlib import Path

MIB = 2**20
# Reading the largest upload takes far less; this only ends a reader that is stuck.
READ_SECONDS = 300.0
# Below this much free disk nothing new is accepted, so that accepted jobs can still end.
LEAST_FREE_BYTES = 16 * MIB


@dataclass(frozen=True)
class Settings:
    host: str
    port: int
    data: Path
    address: str | None
    local_seconds: float
    jobs: int
    queue: int
    upload_mb: int
    job_seconds: float
    job_memory_mb: int
    keep_days: float

    def free_bytes(self) -> int:
        """The job folders may be on a volume of their own, which a cluster shares."""
        return min(shutil.disk_usage(path).free for path in (self.data, self.data / "jobs"))

    def is_disk_full(self) -> bool:
        return self.free_bytes() < MIB

    @property
    def jobs_api(self) -> str | None:
        """The address, if it is that of Ray's Jobs API and not of a head to join."""
        return self.address if (self.address or "").startswith(("http://", "https://")) else None
