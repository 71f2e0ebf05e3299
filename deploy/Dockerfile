# One image for the service, Ray's head and workers, and batch jobs. From the repository's root:
#   docker build -f deploy/Dockerfile -t rayobs:0.2.0 .
FROM python:3.11-slim

# The kernels are compiled for any processor of the architecture, since Numba would otherwise
# compile them again on every machine that differs from the one that built the image.
ENV PATH=/srv/rayobs/venv/bin:$PATH \
    HOME=/srv/rayobs/home \
    USER=rayobs \
    NUMBA_CACHE_DIR=/srv/rayobs/kernels \
    NUMBA_CPU_NAME=generic \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=disabled

COPY pyproject.toml README.md LICENSE deploy/constraints.txt /srv/rayobs/source/
COPY rayobs /srv/rayobs/source/rayobs
COPY services /srv/rayobs/source/services
RUN python -m venv /srv/rayobs/venv
RUN pip install --no-cache-dir --constraint /srv/rayobs/source/constraints.txt /srv/rayobs/source
RUN install -d -o 10001 -g 10001 /srv/rayobs/home /srv/rayobs/kernels /srv/rayobs/data

USER 10001:10001
WORKDIR /srv/rayobs/home
RUN python -m rayobs.warmup

EXPOSE 8000
CMD ["rayobs", "serve", "--host", "0.0.0.0", "--data", "/srv/rayobs/data"]
