# Caddy, LiveKit and the operator on one Linux server. Settings go in .env: see docs/deploy.md.
# Open 80/tcp, 443/tcp, 7881/tcp, 7882/udp and 3478/udp.
#
# All three use the host's network, and listen on 127.0.0.1 for whatever is private. Media then skips Docker's NAT,
# the TURN relay can reach LiveKit's public address, and rate limits see each client's own address.
#
# Values are interpolated, never passed by env_file, so that one parser reads .env for all three.

x-service: &service
  network_mode: host
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "5" }

services:
  caddy:
    <<: *service
    image: caddy:2.11.9-alpine
    environment:
      DOMAIN: ${DOMAIN:?set it in .env to the name of this server, such as calls.example.org}
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - ./deploy:/etc/caddy/deploy:ro
      - caddy-data:/data

  livekit:
    <<: *service
    image: livekit/livekit-server:v1.13.5
    command: ["--config", "/etc/livekit.yaml"]
    environment:
      # LiveKit reads this as YAML. A block scalar keeps a secret whole, whatever characters it has.
      LIVEKIT_KEYS: |
        "${LIVEKIT_API_KEY:?set it in .env, or run usher init}": |-
          ${LIVEKIT_API_SECRET:?set it in .env, or run usher init}
      LIVEKIT_WEBHOOK_API_KEY: ${LIVEKIT_API_KEY}
      LIVEKIT_RTC_USE_EXTERNAL_IP:
      NODE_IP:
    volumes:
      - ./deploy/livekit.yaml:/etc/livekit.yaml:ro

  operator:
    <<: *service
    # A checkout, or the copy of the installed package that `usher init` made.
    build: ${OPERATOR_SOURCE:-.}
    # Reaps the ffmpeg of a recorder that was killed.
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    environment:
      LISTEN_ADDR: 127.0.0.1:8090
      LIVEKIT_URL: ws://127.0.0.1:7880
      LIVEKIT_API_KEY: ${LIVEKIT_API_KEY}
      LIVEKIT_API_SECRET: ${LIVEKIT_API_SECRET}
      AUTHORIZED_COMMUNITIES: ${AUTHORIZED_COMMUNITIES:?set it in .env to the npub of each community that you serve}
      NOSTR_RELAYS: ${NOSTR_RELAYS?set it in .env to the relays that hold your community}
      # No braces on DOMAIN: Compose 1 would end the outer variable at the first one.
      OPERATOR_URL: ${OPERATOR_URL:-https://$DOMAIN}
      LIVEKIT_CLIENT_URL: ${LIVEKIT_CLIENT_URL:-wss://$DOMAIN/livekit}
      TRUST_PROXY: ${TRUST_PROXY:-loopback}
      # Optional. Empty means the default.
      CALL_GRACE: ${CALL_GRACE:-}
      CAPTIONS_API_KEY: ${CAPTIONS_API_KEY:-}
      CAPTIONS_LANGUAGE: ${CAPTIONS_LANGUAGE:-}
      CAPTIONS_MODEL: ${CAPTIONS_MODEL:-}
      CAPTIONS_URL: ${CAPTIONS_URL:-}
      COMMUNITY_SECRET_KEY: ${COMMUNITY_SECRET_KEY:-}
      HISTORY_DAYS: ${HISTORY_DAYS:-}
      LOG_LEVEL: ${LOG_LEVEL:-}
      MAIL_FROM: ${MAIL_FROM:-}
      MAX_CAPTIONERS: ${MAX_CAPTIONERS:-}
      MAX_RECORDERS: ${MAX_RECORDERS:-}
      MAX_ROOMS: ${MAX_ROOMS:-}
      MAX_ROOMS_PER_AUTHOR: ${MAX_ROOMS_PER_AUTHOR:-}
      NIP29_RELAY_KEYS: ${NIP29_RELAY_KEYS:-}
      NIP29_RELAYS: ${NIP29_RELAYS:-}
      NIP29_FEATURES: ${NIP29_FEATURES:-}
      NIP29_HOST_ROLES: ${NIP29_HOST_ROLES:-}
      NIP29_TOKEN_TTL: ${NIP29_TOKEN_TTL:-}
      NIP98_TIME_WINDOW: ${NIP98_TIME_WINDOW:-}
      OPEN_COMMUNITIES: ${OPEN_COMMUNITIES:-}
      OPERATOR_SECRET_KEY: ${OPERATOR_SECRET_KEY:-}
      RATE_LIMIT_IP: ${RATE_LIMIT_IP:-}
      RATE_LIMIT_KEY: ${RATE_LIMIT_KEY:-}
      REAPER_INTERVAL: ${REAPER_INTERVAL:-}
      RECORDING: ${RECORDING:-}
      RECORDING_DAYS: ${RECORDING_DAYS:-}
      RECORDINGS_DIR: ${RECORDINGS_DIR:-}
      RECORDINGS_MAX_GB: ${RECORDINGS_MAX_GB:-}
      RECORDINGS_S3_ACCESS_KEY: ${RECORDINGS_S3_ACCESS_KEY:-}
      RECORDINGS_S3_REGION: ${RECORDINGS_S3_REGION:-}
      RECORDINGS_S3_SECRET_KEY: ${RECORDINGS_S3_SECRET_KEY:-}
      RECORDINGS_S3_URL: ${RECORDINGS_S3_URL:-}
      REDIS_URL: ${REDIS_URL:-}
      RELAY: ${RELAY:-}
      ROOM_PREFIX: ${ROOM_PREFIX:-}
      SMTP_URL: ${SMTP_URL:-}
      TOKEN_TTL: ${TOKEN_TTL:-}
    volumes:
      - operator-data:/data

volumes:
  caddy-data:
  operator-data:
