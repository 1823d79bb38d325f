# From the repository's root: docker build -f deploy/docker/Dockerfile -t safemon .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/safemon && /opt/safemon/bin/pip install --no-cache-dir "/source[postgres]"

FROM python:3.11-slim
COPY --from=build /opt/safemon /opt/safemon
RUN useradd --uid 10001 --no-create-home safemon && install -d -o safemon /data
USER 10001
ENV PATH=/opt/safemon/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SAFEMON_DB=/data/safemon.db \
    SAFEMON_LISTEN=0.0.0.0:6150
VOLUME /data
EXPOSE 6150
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:6150/healthz', timeout=5)"]
ENTRYPOINT ["safemon"]
CMD ["serve", "/project/project.yaml"]
