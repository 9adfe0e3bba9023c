# LiveKit expands no variables here. docker-compose.prod.yml adds the key, and the webhook's key, from .env.

# Signalling and the admin API. On loopback, so that the only way in is through Caddy and the gate.
port: 7880
bind_addresses: [127.0.0.1]

room:
  # Otherwise any old token would bring a closed room back.
  auto_create: false

webhook:
  urls: [http://127.0.0.1:8090/webhook]

rtc:
  tcp_port: 7881
  udp_port: 7882
  # Finds the public address by STUN at start-up. .env.prod.example shows how to state it instead.
  use_external_ip: true
  interfaces:
    # STUN finds the same public address behind Docker's bridge, and LiveKit would keep whichever answers first.
    excludes: [docker0]

# Also the clients' STUN server: without it, LiveKit sends them to Google's and Twilio's.
turn:
  enabled: true
  udp_port: 3478

logging:
  level: info
