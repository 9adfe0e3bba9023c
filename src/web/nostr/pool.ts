import { SimplePool } from 'nostr-tools/pool';

export const pool = new SimplePool();
