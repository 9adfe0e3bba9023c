import { load, save } from '../storage.ts';
import { Store } from '../store.ts';

export type DeviceIds = Partial<Record<MediaDeviceKind, string>>;

const STORAGE_KEY = 'usher.devices';
const KINDS: MediaDeviceKind[] = ['audioinput', 'videoinput', 'audiooutput'];

let chosen = load('localStorage', STORAGE_KEY) as DeviceIds;

/** What is plugged in. A browser lists devices only once it has allowed one of their kind. */
export const pluggedIn = new Store<MediaDeviceInfo[]>([]);

/** The devices that this person chose, less those that are unplugged. The system's default stands in for those. */
export const devicesToUse = new Store<DeviceIds>(chosen);

function update(): void {
  const isUsable = (kind: MediaDeviceKind) => {
    const listed = pluggedIn.get().filter((device) => device.kind === kind);
    return listed.length === 0 || listed.some(({ deviceId }) => deviceId === chosen[kind]);
  };
  const next: DeviceIds = Object.fromEntries(KINDS.filter(isUsable).map((kind) => [kind, chosen[kind]]));
  if (KINDS.some((kind) => next[kind] !== devicesToUse.get()[kind])) devicesToUse.set(next);
}

export async function listDevices(): Promise<void> {
  const devices = await navigator.mediaDevices?.enumerateDevices().catch(() => undefined);
  if (!devices) return;
  pluggedIn.set(devices.filter(({ deviceId }) => deviceId));
  update();
}

/** The choice outlasts an unplugging, so a headset is used again when it comes back. */
export function chooseDevice(kind: MediaDeviceKind, id: string): void {
  chosen = { ...chosen, [kind]: id };
  save('localStorage', STORAGE_KEY, chosen);
  update();
}

navigator.mediaDevices?.addEventListener('devicechange', listDevices);
void listDevices();
