# TURN over TLS on port 443, for people whose network lets nothing else out. In .env:
#   COMPOSE_FILE=docker-compose.prod.yml:deploy/docker-compose.turn-tls.yml
#   TURN_DOMAIN=<a second name for this server, such as turn.example.org>
#
# LiveKit always sends clients to port 443, and TURN is not HTTP. So Caddy picks those connections out by their
# TLS server name, decrypts them and hands them to LiveKit.

services:
  caddy:
    # LiveKit's build of Caddy, which has the layer-4 module.
    image: livekit/caddyl4:v2.11.3
    command: ["run", "--config", "/etc/caddy/Caddyfile", "--adapter", "caddyfile"]
    # The host, by an address that is not loopback: TURN reports it to the client, and Firefox rejects loopback.
    extra_hosts: ["turn.internal:host-gateway"]
    environment:
      # Where the stock image keeps its certificates.
      XDG_DATA_HOME: /data
      EXTRA_SERVER_OPTIONS: |
        listener_wrappers {
          layer4 {
            @turn tls sni ${TURN_DOMAIN:?set it in .env to a second name for this server}
            route @turn {
              tls
              proxy turn.internal:5349
            }
          }
          tls
        }
      # Makes Caddy get and renew the certificate.
      EXTRA_SITES: |
        ${TURN_DOMAIN} {
          abort
        }

  livekit:
    environment:
      LIVEKIT_TURN_DOMAIN: ${TURN_DOMAIN}
      LIVEKIT_TURN_TLS_PORT: "5349"
      LIVEKIT_TURN_EXTERNAL_TLS: "true"
