name: lifemode

x-lifemode: &lifemode
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  environment:
    LIFEMODE_DATABASE_URL: postgresql://lifemode:${POSTGRES_PASSWORD:-lifemode}@postgres:5432/lifemode
    LIFEMODE_BROKER_URL: redis://redis:6379/0
    # The api listens on its container's network, but is published on the host's loopback alone.
    LIFEMODE_ALLOW_NO_KEYS: "1"
    LIFEMODE_ALLOWED_HOSTS: api,${LIFEMODE_ALLOWED_HOSTS:-localhost}
    # An empty variable counts as unset.
    LIFEMODE_API_KEYS: ${LIFEMODE_API_KEYS:-}
    LIFEMODE_CALLBACK_HOSTS: ${LIFEMODE_CALLBACK_HOSTS:-}
    LIFEMODE_CALLBACK_SECRET: ${LIFEMODE_CALLBACK_SECRET:-}
    LIFEMODE_CORS_ORIGINS: ${LIFEMODE_CORS_ORIGINS:-}
    LIFEMODE_ROOT_PATH: ${LIFEMODE_ROOT_PATH:-}
    LIFEMODE_RETENTION_DAYS: ${LIFEMODE_RETENTION_DAYS:-}
    LIFEMODE_LOG_LEVEL: ${LIFEMODE_LOG_LEVEL:-}
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
  restart: unless-stopped
  stop_grace_period: 30s

services:
  api:
    <<: *lifemode
    command: [lifemode, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:${LIFEMODE_PORT:-8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/readyz', timeout=8)
      interval: 10s
      timeout: 10s
      start_period: 20s

  worker:
    <<: *lifemode
    command: [lifemode, worker, --concurrency, "${LIFEMODE_CONCURRENCY:-2}"]
    healthcheck:
      test: [CMD, lifemode, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 30s

  migrate:
    <<: *lifemode
    command: [lifemode, migrate]
    depends_on:
      postgres:
        condition: service_healthy
    restart: on-failure:3

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: lifemode
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-lifemode}
      POSTGRES_DB: lifemode
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the server does not answer while it is still being set up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lifemode]
      interval: 5s
      start_period: 30s
    restart: unless-stopped

  redis:
    image: redis:7
    # Postgres holds every job, so Redis needs nothing on disk.
    command: [redis-server, --save, "", --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
    restart: unless-stopped

volumes:
  postgres:
