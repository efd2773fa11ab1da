# From the repository's root: docker build -f docker/Dockerfile -t eegstream .
# The liblsl in pylsl's wheel needs glibc 2.35, so Debian 12 or later.
FROM python:3.11-slim-bookworm AS build
COPY . /src
RUN python -m venv /opt/eegstream && /opt/eegstream/bin/pip install --no-cache-dir /src

FROM python:3.11-slim-bookworm
RUN useradd --uid 1000 --groups dialout --create-home eegstream && install -d -o eegstream /data
COPY --from=build /opt/eegstream /opt/eegstream
ENV PATH=/opt/eegstream/bin:$PATH XDG_DATA_HOME=/data NUMBA_CACHE_DIR=/data/kernels PYTHONUNBUFFERED=1
USER eegstream
VOLUME /data
EXPOSE 8765
HEALTHCHECK --start-period=90s CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8765, timeout=5); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
ENTRYPOINT ["eegstream"]
# Off loopback the service needs EEGSTREAM_TOKEN.
CMD ["demo", "--no-browser", "--host", "0.0.0.0"]
