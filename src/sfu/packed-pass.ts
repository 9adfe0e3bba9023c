// An earlier 0.2.0 reads and changes a call pass only as `pass:<id>:<call>`, in the ground's attribute. While it may
// run beside this one, that copy is written too, and it decides: the pass's own attributes may be out of date.
import type { PassUse } from '../access/question.ts';

export const packPass = ({ id, call }: PassUse) => `pass:${id}:${call}`;

export function unpackPass(ground: string | undefined): PassUse | undefined {
  const [kind, id, call] = ground?.split(':') ?? [];
  return kind === 'pass' && id ? { id, call: Number(call) } : undefined;
}
