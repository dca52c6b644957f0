# One image for the server, a Ray head and its workers. From the project's root:
#     docker build -f deploy/Dockerfile -t bnb .
FROM python:3.11-slim-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++ && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY pyproject.toml setup.py MANIFEST.in README.md ./
COPY lpcore lpcore
COPY bnb bnb
COPY cluster cluster
# KubeRay's probes ask Ray's dashboard, which comes with the extra `default`.
RUN pip install --no-cache-dir --prefix /install . "ray[default]"

FROM python:3.11-slim-bookworm
# The probes run wget. The bootstrap file keeps a Ray head from asking the clouds' metadata addresses where it runs.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 bnb \
    && install -d -o bnb -m 700 /data \
    && echo '{}' > /home/bnb/ray_bootstrap_config.yaml
COPY --from=build /install /usr/local
COPY --chmod=755 deploy/bnb-head /usr/local/bin/
RUN bnb --version
USER 1000
WORKDIR /home/bnb
ENV RAY_USAGE_STATS_ENABLED=0
EXPOSE 8642
CMD ["bnb", "serve", "--data-dir", "/data", "--host", "0.0.0.0"]
