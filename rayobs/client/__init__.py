"""The verbs of rayobs, computed by a service (`rayobs serve`). Nothing here imports Ray."""

from rayobs.client.client import Client
from rayobs.client.remote_job import RemoteJob

__all__ = ["Client", "RemoteJob"]
