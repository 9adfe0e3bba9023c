import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { decide } from '../../src/access/decide.ts';
import { planRoom } from '../../src/access/room-plan.ts';
import { CallTracker } from '../../src/calls/call-tracker.ts';
import { PastCalls } from '../../src/calls/history/past-calls.ts';
import { PastNames } from '../../src/calls/history/past-names.ts';
import { LapseSettler } from '../../src/calls/lapse-settler.ts';
import { loadSettings } from '../../src/config/load.ts';
import '../../src/operator/features.ts';
import { WatchedCatalog } from '../../src/operator/watched-catalog.ts';
import { MemoryState, Store } from '../simulation/world/store.ts';
import { addressOf, definitionEvent, listEvent, roomEvent } from '../support/events.ts';
import { newKey, now } from '../support/keys.ts';
import { tempDir } from '../support/temp.ts';

export const OPERATOR_URL = 'https://calls.example';

const emptyFolder = tempDir('settings');

export function settingsWith(env = {}) {
  const usual = {
    LIVEKIT_API_KEY: 'key',
    LIVEKIT_API_SECRET: 's'.repeat(40),
    NOSTR_RELAYS: 'ws://127.0.0.1:1',
    OPERATOR_URL,
  };
  return loadSettings({ ...usual, ...env }, emptyFolder).settings;
}

/** The catalog and its parts, with no relay connected and nothing stored. */
export function newCatalog(env = {}, options = {}) {
  const watched = new WatchedCatalog(settingsWith(env), pino({ level: 'silent' }), options);
  onTestFinished(() => watched.stop());
  return watched;
}

/** "host", "speaker guest", "not_a_member", "hold room_not_found". */
export function inWords(decision) {
  if (decision.outcome === 'admit') return decision.guest ? `${decision.role} guest` : decision.role;
  return decision.outcome === 'hold' ? `hold ${decision.code}` : decision.code;
}

/** A community of an author and a member, whose events go straight into the catalog. */
export class Scene {
  readonly key = newKey();
  readonly author = newKey();
  readonly member = newKey();
  readonly stranger = newKey();
  readonly watched: WatchedCatalog;
  readonly tracker: CallTracker;
  /** Of documents alone. */
  readonly store = new MemoryState(new Store(), false);
  readonly past: PastCalls;
  readonly pastNames: PastNames;
  room = '';

  constructor(env = (_community: string) => ({})) {
    this.watched = newCatalog(env(this.key.pubkey));
    this.past = new PastCalls(this.catalog.records, this.store);
    this.pastNames = new PastNames(this.past);
    const state = { loaded: true, shared: false };
    this.tracker = new CallTracker(this.catalog, this.watched.writer, state);
    const lapses = new LapseSettler(this.catalog, this.watched.writer, state);
    this.watched.changes.add({ settlers: [this.tracker, lapses] });
  }

  static open(roomOptions = {}, others = []) {
    const scene = new Scene();
    return scene
      .define()
      .list([scene.author, scene.member, ...others])
      .addRoom(roomOptions);
  }

  get catalog() {
    return this.watched.catalog;
  }

  add(...events) {
    for (const event of events) this.catalog.events.add(event);
    return this;
  }

  define(options = {}) {
    return this.add(definitionEvent(this.key, { operatorUrl: OPERATOR_URL, ...options }));
  }

  list(members, options = {}) {
    return this.add(listEvent(this.key, members, options));
  }

  addRoom(options = {}, author = this.author) {
    const event = roomEvent(author, { d: 'weekly', community: this.key, ...options });
    this.room = addressOf(event);
    return this.add(event);
  }

  record(table, id, value, scope = this.room) {
    this.watched.writer.note({ table, scope, id, value });
    return this;
  }

  /** As if every relay had twice said that it lacks the address. */
  lose(address) {
    return this.record('lacks', this.catalog.replicaId, this.catalog.versionAt(address), address);
  }

  decision(key, extra = {}, time = now()) {
    return decide(this.catalog, { pubkey: key.pubkey, room: { address: this.room }, ...extra }, time);
  }

  answer(key, extra = {}, time = now()) {
    return inWords(this.decision(key, extra, time));
  }

  plan(time = now()) {
    return planRoom(this.catalog, this.room, time).action;
  }
}
