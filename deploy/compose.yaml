# The job server on a Ray head, and two Ray workers. docs/server/deployment.md tells how to use it.
name: bnb

x-node: &node
  image: bnb
  pull_policy: never
  init: true
  restart: unless-stopped
  shm_size: 1gb
  environment:
    RAY_AUTH_MODE: token
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set it to a long random word}
    RAY_DEFAULT_OBJECT_STORE_MAX_MEMORY_BYTES: "900000000" # within shm_size

services:
  head:
    <<: *node
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [bnb-head, --data-dir, /data, --host, 0.0.0.0, --port, "8642"]
    ports:
      - 127.0.0.1:8642:8642 # for other machines, put a TLS proxy in front
    volumes:
      - data:/data
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8642/healthz"]
      interval: 10s
      start_period: 90s

  worker:
    <<: *node
    command: [ray, start, --block, --address, "head:6379", --num-cpus, "${BNB_WORKER_CPUS:-2}"]
    depends_on:
      head:
        condition: service_healthy
    deploy:
      replicas: 2

volumes:
  data:
