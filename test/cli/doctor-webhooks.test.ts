// @module-tag long
import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { ownStack } from '../support/use-stack.ts';
import { doctor } from './support.ts';

describeWith(['livekit'], 'doctor, on webhooks', () => {
  it('passes those that arrive, and leaves no room behind', async () => {
    const stack = await ownStack();
    expect((await doctor(stack.operator.env)).passed).toContain('webhooks');
    expect(await stack.livekit.api.listRooms()).toHaveLength(1);
  });

  it('warns when LiveKit sends none', async () => {
    const stack = await ownStack({ webhook: false });
    const { warned, failed, text } = await doctor(stack.operator.env);
    expect([warned, failed]).toEqual([expect.arrayContaining(['webhooks']), []]);
    expect(text('webhooks')).toContain(`${stack.operator.url}/webhook`);
  });

  it('warns when LiveKit signs them with another of its keys', async () => {
    const [ours, other] = ['a', 'b'].map((letter) => letter.repeat(40));
    const stack = await ownStack({
      livekit: { apiKey: 'other', apiSecret: other, config: { keys: { ours, other } } },
      env: { LIVEKIT_API_KEY: 'ours', LIVEKIT_API_SECRET: ours },
    });
    expect((await doctor(stack.operator.env)).text('webhooks')).toContain('webhook.api_key');
  });
});
