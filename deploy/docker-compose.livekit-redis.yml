# LiveKit on Redis, which a cluster of several nodes needs. List it in COMPOSE_FILE after docker-compose.redis.yml.
# Leave it out for one node: LiveKit's signalling then runs through Redis, so losing Redis ends every call.

services:
  livekit:
    # It exits if Redis is not there.
    depends_on: [redis]
    environment:
      REDIS_HOST: 127.0.0.1:6379
      REDIS_PASSWORD: ${REDIS_PASSWORD}
      LIVEKIT_REDIS_DB: "1"
