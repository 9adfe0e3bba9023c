import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { decide } from '../../src/access/decide.ts';
import { planRoom } from '../../src/access/room-plan.ts';
import { loadSettings } from '../../src/config/load.ts';
import { Knowledge } from '../../src/operator/knowledge.ts';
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

/** The operator's knowledge with no relay connected and nothing stored. */
export function newKnowledge(env = {}, options = {}) {
  const knowledge = new Knowledge(settingsWith(env), pino({ level: 'silent' }), options);
  onTestFinished(() => knowledge.stop());
  return knowledge;
}

/** "host", "speaker guest", "not_a_member", "hold room_not_found". */
export function inWords(decision) {
  if (decision.outcome === 'admit') return decision.guest ? `${decision.role} guest` : decision.role;
  return decision.outcome === 'hold' ? `hold ${decision.code}` : decision.code;
}

/** A community of an author and a member, whose events go straight into the store. */
export class Scene {
  readonly key = newKey();
  readonly author = newKey();
  readonly member = newKey();
  readonly stranger = newKey();
  readonly knowledge: Knowledge;
  room = '';

  constructor(env = (_community: string) => ({})) {
    this.knowledge = newKnowledge(env(this.key.pubkey));
  }

  static open(roomOptions = {}, others = []) {
    const scene = new Scene();
    return scene
      .define()
      .list([scene.author, scene.member, ...others])
      .addRoom(roomOptions);
  }

  get catalog() {
    return this.knowledge.catalog;
  }

  add(...events) {
    for (const event of events) this.catalog.store.add(event);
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

  mark(table, id, value, scope = this.room) {
    this.knowledge.keeper.note({ table, scope, id, value });
    return this;
  }

  /** As if every relay had twice said that it lacks the address. */
  lose(address) {
    return this.mark('lacks', this.catalog.replicaId, this.catalog.versionAt(address), address);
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
