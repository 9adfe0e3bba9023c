# Two operators that share their state in Redis. In .env:
#   COMPOSE_FILE=docker-compose.prod.yml:deploy/docker-compose.redis.yml
#   REDIS_PASSWORD=<the output of: openssl rand -hex 32>
# With RECORDING=on they need a bucket as well: set RECORDINGS_S3_URL and its keys, or RECORDING=off.
# Paths are relative to the first of those files.

x-redis-url: &redis-url redis://:${REDIS_PASSWORD}@127.0.0.1:6379/0

services:
  redis:
    image: redis:8.10.3-alpine
    network_mode: host
    restart: unless-stopped
    logging:
      driver: json-file
      options: { max-size: 10m, max-file: "5" }
    # Bans and invites live here: written to disk within a second, and never dropped to make room.
    command: >-
      redis-server --bind 127.0.0.1 --port 6379 --appendonly yes --appendfsync everysec --maxmemory-policy noeviction
      --requirepass ${REDIS_PASSWORD:?set it in .env to letters and digits}
    volumes:
      - redis-data:/data

  operator:
    environment:
      REDIS_URL: *redis-url

  # For a third, copy this with another port and volume, and add the port to OPERATOR_UPSTREAMS.
  operator-2:
    extends: { file: docker-compose.prod.yml, service: operator }
    environment:
      LISTEN_ADDR: 127.0.0.1:8091
      REDIS_URL: *redis-url
    # Its own, for the recordings that it is making.
    volumes:
      - operator-2-data:/data

  caddy:
    environment:
      OPERATOR_UPSTREAMS: 127.0.0.1:8090 127.0.0.1:8091

volumes:
  operator-2-data:
  redis-data:
