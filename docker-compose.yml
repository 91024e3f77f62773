name: adalloc

services:
  adalloc:
    build: .
    init: true
    restart: unless-stopped
    ports:
      - "127.0.0.1:${ADALLOC_PORT:-8000}:8000"
    environment:
      ADALLOC_REDIS_URL: redis://redis:6379
      ADALLOC_WORKERS: ${ADALLOC_WORKERS:-2}
      ADALLOC_API_KEY: ${ADALLOC_API_KEY:-}
      # Without a key, answer only to loopback names and to this service's own.
      ADALLOC_ALLOW_ANONYMOUS: "true"
      ADALLOC_ALLOWED_HOSTS: adalloc
    depends_on:
      redis:
        condition: service_healthy

  archive:
    build: .
    init: true
    restart: unless-stopped
    command: adalloc archive --url http://adalloc:8000 --to /data/archive
    environment:
      ADALLOC_API_KEY: ${ADALLOC_API_KEY:-}
    volumes:
      - archive:/data # the image's own folder, so the volume starts with its owner
    healthcheck:
      disable: true
    depends_on:
      adalloc:
        condition: service_healthy

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    # As in the embedded store: a charge is on disk before it is answered, and nothing is evicted.
    command: >-
      redis-server --appendonly yes --appendfsync always --save ""
      --auto-aof-rewrite-min-size 256mb --maxmemory-policy noeviction
      --lazyfree-lazy-expire yes
      --hash-max-listpack-entries 16
    volumes:
      - redis-data:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 2s
      timeout: 2s
      start_period: 2m # a long log takes time to load

  loadtest:
    build: .
    profiles: [loadtest]
    init: true
    command: adalloc-loadtest replay --url http://adalloc:8000
    environment:
      ADALLOC_API_KEY: ${ADALLOC_API_KEY:-}
    healthcheck:
      disable: true
    depends_on:
      adalloc:
        condition: service_healthy

volumes:
  archive:
  redis-data:
