"""Reading a report without a browser."""

import base64
import gzip
import html
import json
import re


def data_of(report):
    """What the report's scripts are given."""
    packed = re.search(r'<script id="data"[^>]*>([^<]*)<', report)[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def text_of(report):
    """The words that the report shows before its scripts run."""
    body = report[report.index("<body") : report.index('<script id="data"')]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())
