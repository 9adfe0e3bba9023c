import { createContext, use } from 'react';
import type { Call } from './connect.ts';

export const CallContext = createContext<Call | undefined>(undefined);

export function useCall(): Call {
  const call = use(CallContext);
  if (!call) throw new Error('useCall needs a CallContext.');
  return call;
}
