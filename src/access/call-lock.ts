import { currentCall } from './call.ts';
import type { World } from './world.ts';

export function isCallLocked(world: World, address: string, now: number): boolean {
  const lockedCall = world.mark('callLock', address, '');
  return typeof lockedCall === 'number' && lockedCall === currentCall(world, address, now).number;
}
