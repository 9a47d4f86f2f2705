# cosim with conda-forge's released OpenFAST. `scripts/image` builds and tries it. By hand, from
# the top of the checkout:
#   docker build --file docker/Dockerfile --tag cosim .
#   docker run --rm --volume cosim-results:/data/results cosim

ARG BASE=python:3.11-slim-bookworm
FROM $BASE AS base
# Naming OpenFAST here makes a broken one an error, and no reason to take the embedded plant.
# Code compiled for the builder's own processor would be compiled again on any other.
ENV PATH=/opt/cosim/venv/bin:$PATH \
    COSIM_OPENFAST=/opt/cosim/openfast/bin/openfast \
    COSIM_CACHE=/var/cache/cosim \
    MPLCONFIGDIR=/var/cache/cosim/matplotlib \
    NUMBA_CPU_NAME=generic

FROM base AS build
# A release takes the place of docker/openfast.lock.
ARG OPENFAST_RELEASE
ARG OPENFAST_CHANNEL=conda-forge
# For a network with certificates of its own.
ARG PIP_CERT
ARG SSL_CERT_FILE
# The compiler is for cosim's bridge alone, and stays in this stage. Debian keeps only
# the newest build of a package, so a pinned one would soon be gone.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/*
COPY docker/requirements.lock /opt/
RUN python -m venv /opt/cosim/venv \
    && pip install --no-cache-dir --no-deps --only-binary :all: --requirement /opt/requirements.lock
COPY . /opt/source
RUN sh /opt/source/docker/install.sh

FROM base
COPY --from=build /opt/cosim /opt/cosim
COPY --from=build /var/cache/cosim/bridge /var/cache/cosim/bridge
COPY docker/compile.py /opt/cosim/
# Whoever runs the image adds winds to the cache.
RUN python /opt/cosim/compile.py \
    && chmod -R a+rwX /var/cache/cosim \
    && useradd --create-home --uid 1000 cosim \
    && install --directory --owner cosim /data \
    && install --directory --mode 1777 /data/results /var/cache/cosim
USER 1000
WORKDIR /data
VOLUME /data/results
ENTRYPOINT ["cosim"]
CMD ["run", "--case", "18ms_turbulent"]
