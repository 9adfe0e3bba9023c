import { expect, test } from 'vitest';
import { parseJoinLink, parseRoomNaddr } from '../../../src/protocol/links.ts';
import { roomEvent } from '../../../src/protocol/room-event.ts';
import { tagValues } from '../../../src/protocol/tags.ts';
import { newKey } from '../../support/keys.ts';

const plan = { author: newKey().pubkey, d: 'choir', community: newKey().pubkey, operatorUrl: 'https://calls.example' };
const namesIn = (event) => [tagValues(event, 'title'), tagValues(event, 'room')];

test("a room has NIP-53's room tag beside edufeed's title, and a new title changes both", () => {
  const first = roomEvent({ ...plan, title: 'Choir' });
  expect(namesIn(first)).toEqual([['Choir'], ['Choir']]);
  expect(namesIn(roomEvent({ ...plan, title: 'Band' }, first))).toEqual([['Band'], ['Band']]);
  expect(namesIn(roomEvent(plan))).toEqual([[], ['choir']]);
});

test('its service is its join link, or the operator where the d is too long for one', () => {
  const link = parseJoinLink(tagValues(roomEvent(plan), 'service').join());
  expect([link.operatorUrl, parseRoomNaddr(link.naddr).address]).toEqual([
    plan.operatorUrl,
    `30312:${plan.author}:choir`,
  ]);
  expect(tagValues(roomEvent({ ...plan, d: 'x'.repeat(256) }), 'service')).toEqual([plan.operatorUrl]);
});
