import { type DisconnectReason, ExternalE2EEKeyProvider, isE2EESupported, Room, RoomEvent } from 'livekit-client';
import EncryptionWorker from 'livekit-client/e2ee-worker?worker';
import type { UsherClient } from '../../protocol/client.ts';
import { isRoomAddress } from '../../protocol/links.ts';
import type { RoomDetail, TokenAnswer } from '../../protocol/types.ts';
import { keepEffects } from '../effects/apply.ts';
import { t } from '../i18n/t.ts';
import { referenceTo } from '../links.ts';
import { messageOf, type Problem, ProblemError } from '../problems.ts';
import { findOutage } from '../server-watch.ts';
import { currentSession } from '../session.ts';
import type { Store } from '../store.ts';
import { Acquaintances } from './acquaintances.ts';
import { Chat } from './chat.ts';
import type { DeviceChoices } from './devices.ts';
import { explainDisconnect, isSentAway } from './disconnects.ts';
import { watchDecryption } from './encryption.ts';
import { Hands } from './hands.ts';
import { KeptChat } from './kept-chat.ts';
import { Media } from './media.ts';
import { Moderation } from './moderation.ts';
import { Reactions } from './reactions.ts';
import { Toasts } from './toasts.ts';

/** One stay in a room, and all that lasts as long as it does. */
export interface Call {
  room: Room;
  api: UsherClient;
  details: RoomDetail;
  /** A NIP-29 group's call, and not a room's. */
  inGroup: boolean;
  /** The passphrase, in an encrypted call. */
  key?: string;
  acquaintances: Acquaintances;
  media: Media;
  chat: Chat;
  reactions: Reactions;
  hands: Hands;
  moderation: Moderation;
  toasts: Toasts;
  /** The sessions whose media or messages our key does not open. */
  undecodable: Store<string[]>;
}

interface ConnectOptions {
  api: UsherClient;
  admission: TokenAnswer;
  details: RoomDetail;
  key?: string;
  devices: DeviceChoices;
  /** Leaves the call, or gives up joining it. */
  signal: AbortSignal;
  onDisconnect(reason?: DisconnectReason): void;
}

const noEncryption = (): Problem => ({
  title: t('This browser cannot join encrypted calls'),
  advice: t('Open the link in a current version of Chrome, Edge, Firefox or Safari.'),
});
const noConnection = (): Problem => ({
  title: t('The call could not be reached'),
  advice: t('A firewall or VPN may be blocking it. Try again, or try another network.'),
});
const noMedia = (): Problem => ({
  title: t('You were let in, but sound and video cannot get through'),
  advice: t(
    'Try another network, or turn off your VPN. If it happens to everyone, ask whoever runs this server to open its media ports, which are usually 7882/udp, 7881/tcp and 3478/udp.',
  ),
});

export async function connect({
  api,
  admission,
  details,
  key,
  devices,
  signal,
  onDisconnect,
}: ConnectOptions): Promise<Call> {
  signal.throwIfAborted();
  if (key && !isE2EESupported()) throw new ProblemError(noEncryption());
  const encryption = key ? { keyProvider: new ExternalE2EEKeyProvider(), worker: new EncryptionWorker() } : undefined;
  const room = new Room({
    adaptiveStream: true,
    dynacast: true,
    encryption,
  });

  // These listen before the connection opens, so that they miss nothing sent on arrival.
  const toasts = new Toasts();
  keepEffects(room, (problem) => toasts.warn(problem), signal);
  const inGroup = !isRoomAddress(details.room);
  const hands = new Hands(room, toasts, inGroup);
  const acquaintances = new Acquaintances(room);
  const call: Call = {
    room,
    api,
    details,
    inGroup,
    key,
    toasts,
    hands,
    acquaintances,
    media: new Media(room, toasts),
    chat: new Chat(room, inGroup, new KeptChat(details.room, currentSession.get()?.signer.pubkey ?? ''), details.call),
    reactions: new Reactions(room, inGroup),
    moderation: new Moderation(room, api, referenceTo(details), toasts, hands, acquaintances),
    undecodable: watchDecryption(room),
  };

  function release(): void {
    room.off(RoomEvent.Disconnected, onDisconnect);
    void room.disconnect();
    encryption?.worker.terminate();
  }
  signal.addEventListener('abort', release);

  let failure = noConnection();
  room.once(RoomEvent.SignalConnected, () => {
    failure = noMedia();
  });
  room.once(RoomEvent.Disconnected, (reason) => {
    if (isSentAway(reason)) failure = explainDisconnect(reason, inGroup).problem;
  });
  try {
    if (key) {
      await encryption?.keyProvider.setKey(key);
      await room.setE2EEEnabled(true);
    }
    signal.throwIfAborted();
    await room.connect(admission.url, admission.token);
  } catch (error) {
    release();
    signal.throwIfAborted();
    throw (await findOutage()) ?? new ProblemError({ ...failure, detail: messageOf(error) });
  }

  room.once(RoomEvent.Disconnected, onDisconnect);
  call.media.start({ ...devices, camera: devices.camera && details.type === 'video' });
  return call;
}
