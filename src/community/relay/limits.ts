/** For each operator process, unless said otherwise. docs/hosting.md lists them. */
export const Limits = {
  connections: 2000,
  connectionsPerAddress: 250,
  subscriptions: 20,
  filters: 10,
  /** In all the filters of one subscription. */
  filterValues: 1000,
  /** For each connection: what its open filters take, as they were sent. */
  filterBytes: 256 << 10,
  subscriptionIdLength: 64,
  results: 500,
  frameBytes: 128 << 10,
  /** A connection with more than this unread is dropped. */
  unsentBytes: 2 << 20,
  keysPerConnection: 4,
  messagesPerMinute: 600,
  messagesPerAddressPerMinute: 6000,
  profileBytes: 8 << 10,
  deletionBytes: 8 << 10,
  deletionsPerAuthor: 50,
  /** Profiles and deletions. Definitions, lists and rooms are under the catalog's own limits. */
  storedBytes: 32 << 20,
  presenceBytes: 2 << 10,
  presences: 5000,
  signerBytes: 16 << 10,
  /** Signer messages a minute, among all replicas. */
  signerPerKey: 60,
  signerPerAddress: 300,
  signerInAll: 3000,
} as const;
