# For development: LiveKit on localhost:7880 and the operator on localhost:8090, with no TLS and no gate.
#   cp .env.example .env && docker compose up --build
# For a server, use docker-compose.prod.yml.

services:
  livekit:
    image: livekit/livekit-server:v1.13.5
    environment:
      LIVEKIT_CONFIG: |
        port: 7880
        keys:
          "${LIVEKIT_API_KEY:?copy .env.example to .env}": |-
            ${LIVEKIT_API_SECRET:?copy .env.example to .env}
        room:
          auto_create: false
        webhook:
          api_key: "${LIVEKIT_API_KEY}"
          urls: [http://operator:8090/webhook]
        rtc:
          node_ip: 127.0.0.1
          use_external_ip: false
          tcp_port: 7881
          udp_port: 7882
        # Keeps LiveKit from sending clients to public STUN servers.
        turn:
          enabled: true
          udp_port: 3478
    ports:
      - 127.0.0.1:7880:7880
      - 127.0.0.1:7881:7881
      - 127.0.0.1:7882:7882/udp
      - 127.0.0.1:3478:3478/udp

  operator:
    build: .
    init: true
    env_file: .env
    environment:
      LISTEN_ADDR: ":8090"
      LIVEKIT_URL: ws://livekit:7880
      DATA_DIR: /data
    # A relay that runs on this machine is ws://host.docker.internal:<port>.
    extra_hosts: ["host.docker.internal:host-gateway"]
    ports:
      - 127.0.0.1:8090:8090
    volumes:
      - development-data:/data

volumes:
  development-data:
