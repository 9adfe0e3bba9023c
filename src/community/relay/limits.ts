/** For each operator process, unless said otherwise. docs/hosting.md lists them. */
export const Limits = {
  /** The part of a core that all connections of that kind may use together. */
  work: { members: 0.5, strangers: 0.1 },
  /** What all connections of that kind may hold together: input, filters and output. */
  heldBytes: { members: 18 << 20, strangers: 6 << 20 },
  connections: 2000,
  connectionsPerAddress: 250,
  /** A member with more than this gives one up when all places are taken. */
  connectionsKeptPerMember: 8,
  handshakesPerAddressPerMinute: 6000,
  subscriptions: 20,
  filters: 10,
  /** In all the filters of one subscription. */
  filterValues: 1000,
  /** For each connection: what its open filters take, as they were sent. */
  filterBytes: 256 << 10,
  subscriptionIdLength: 64,
  results: 500,
  frameBytes: 128 << 10,
  /** Arrays, objects and fields. A frame that is all `p` tags has 1,800. */
  frameJsonParts: 4000,
  /** The most that a frame may come in, of WebSocket fragments and of reads from the network. */
  frameFragments: 1024,
  /** A connection that leaves more than this unread is dropped. */
  unsentBytes: 2 << 20,
  keysPerConnection: 4,
  messagesPerMinute: 600,
  /** Of frames that were refused unread. A connection that sends more is dropped. */
  junkBytesPerMinute: 256 << 10,
  /** What the smallest of those counts as. */
  leastJunkBytes: 2 << 10,
  profileBytes: 8 << 10,
  deletionBytes: 8 << 10,
  deletionsPerAuthor: 50,
  /** Memory for profiles and deletions. Definitions, lists and rooms are under the catalog's own limits. */
  storedBytes: 32 << 20,
  presenceBytes: 2 << 10,
  allPresenceBytes: 6 << 20,
  signerBytes: 16 << 10,
  /** Signer messages a minute, among all replicas. One person's way from signing in to a call takes ten. */
  signerPerKey: 60,
  signerPerAddress: 1200,
} as const;
