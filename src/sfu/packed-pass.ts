// An earlier 0.2.0 knows a call pass only as `pass:<id>:<call>`, in the ground's attribute. So that an upgrade puts no
// guest out, that copy is written for its replicas, and read from its tokens and sessions.
import type { PassUse } from '../access/question.ts';

export const packPass = ({ id, call }: PassUse) => `pass:${id}:${call}`;

export function unpackPass(ground: string | undefined): PassUse | undefined {
  const [kind, id, call] = ground?.split(':') ?? [];
  return kind === 'pass' && id ? { id, call: Number(call) } : undefined;
}
