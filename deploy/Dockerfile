# One image for all agents. Build it from the repository's root: docker build -f deploy/Dockerfile -t ronde .
ARG BASE=docker.io/library/python:3.13-slim-bookworm

FROM ${BASE} AS build
COPY . /source
RUN python3 -m venv /opt/ronde \
 && /opt/ronde/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[postgres]"

FROM ${BASE}
COPY --from=build /opt/ronde /opt/ronde
# Kernels for a generic processor are valid on whichever machine runs the image.
ENV PATH=/opt/ronde/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/opt/ronde/kernels \
    RONDE_DATA=/data \
    RONDE_WEB_HOST=0.0.0.0
RUN python -c "from ronde_solver import macs, warm_up; warm_up(); macs.warm_up()" \
 && chmod -R a+rX /opt/ronde/kernels \
 && install -d -o 10001 -g 10001 /data
USER 10001:10001
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["ronde"]
CMD ["up"]
