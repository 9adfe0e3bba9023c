import { randomBytes } from 'node:crypto';
import { npubEncode, nsecEncode } from 'nostr-tools/nip19';
import { generateSecretKey, getPublicKey } from 'nostr-tools/pure';
import type { Answers, OwnCommunities } from './answers.ts';

function hostedCommunity(): string {
  const key = generateSecretKey();
  return `# The community that this server hosts. Its members belong to this key, and no backup holds it.
COMMUNITY_SECRET_KEY=${nsecEncode(key)}
AUTHORIZED_COMMUNITIES=${npubEncode(getPublicKey(key))}

# The built-in relay is enough. Relays added here get a copy of the member list, which others can then read.
RELAY=on
NOSTR_RELAYS=

# To mail invitations and sign-in links, set both. Percent-encode the user name and password.
#SMTP_URL=smtps://user:password@mail.example.org
#MAIL_FROM=calls@example.org`;
}

function servedCommunities({ communities, relays }: OwnCommunities): string {
  return `# The communities that may use this server, and the relays that hold their events.
AUTHORIZED_COMMUNITIES=${communities.map(npubEncode).join(',')}
NOSTR_RELAYS=${relays.join(',')}`;
}

/** A new .env, with fresh keys. `source` is the folder that the operator is built from, if not this one. */
export function envText({ domain, own }: Answers, source: string | undefined): string {
  const operatorKey = generateSecretKey();
  return `# Usher's settings. This file holds secrets: keep it private, and keep a copy.

COMPOSE_FILE=docker-compose.prod.yml${source ? `\nOPERATOR_SOURCE=./${source}` : ''}
DOMAIN=${domain}
OPERATOR_URL=https://${domain}
LIVEKIT_CLIENT_URL=wss://${domain}/livekit

${own ? servedCommunities(own) : hostedCommunity()}

# Moderators may record calls, up to RECORDINGS_MAX_GB (10) in all. With Redis, this needs RECORDINGS_S3_URL.
RECORDING=on

# Shared by Usher and LiveKit. Whoever has the secret can join any call.
LIVEKIT_API_KEY=API${randomBytes(8).toString('hex')}
LIVEKIT_API_SECRET=s${randomBytes(32).toString('hex')}

# Usher's own Nostr key, for relays that ask who is reading. Its public key is
# ${npubEncode(getPublicKey(operatorKey))}
OPERATOR_SECRET_KEY=${nsecEncode(operatorKey)}
`;
}
