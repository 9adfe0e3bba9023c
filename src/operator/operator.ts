import type { Logger } from 'pino';
import type { Feature } from '../catalog/feature.ts';
import type { Settings } from '../config/settings.ts';
import type { State } from '../state/state.ts';
import { FEATURES } from './features.ts';
import { buildParts, type OperatorParts } from './parts.ts';

/** The service without its HTTP shell or its process: the features, and the sweep that repairs anything missed. */
export class Operator {
  readonly parts: OperatorParts;
  private readonly features: Feature[] = [];
  private sweeping: NodeJS.Timeout | undefined;

  constructor(settings: Settings, state: State, log: Logger) {
    this.parts = buildParts(settings, state, log);
  }

  /** Throws StateUnusable. It does not wait for LiveKit or any relay. */
  async start(): Promise<void> {
    const { changes, writer, state, settings } = this.parts;
    for (const { load } of FEATURES) {
      const feature = await load(this.parts);
      if (feature) this.features.push(feature);
    }
    for (const { followers } of this.features) changes.add(followers);
    writer.onSynced = () => {
      for (const feature of this.features) feature.onSynced?.();
    };
    await state.start(writer);
    for (const feature of this.features) await feature.start?.();
    this.sweeping = setInterval(() => this.sweep(), settings.reaperInterval * 1000);
  }

  /** Leaves every call running. */
  async stop(): Promise<void> {
    clearInterval(this.sweeping);
    for (const feature of this.features.toReversed()) await feature.stop?.();
    await this.parts.state.close();
  }

  private sweep(): void {
    for (const feature of this.features) feature.sweep?.();
    if (!this.parts.state.loaded || this.parts.catalog.isCatchingUp) return;
    for (const feature of this.features) void feature.tidy?.();
  }
}
