/** Where NIP-29 puts a relay's call routes. */
export const GROUP_ROUTES = '/.well-known/nip29/livekit';

/** The topic of the data message that tells moderators who is waiting. */
export const LOBBY_TOPIC = 'usher.lobby';

/** On every answer: the operator's clock, in Unix seconds. A proxy may put its own in `Date`. */
export const TIME_HEADER = 'Usher-Time';
