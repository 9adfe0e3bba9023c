import { Counter, Gauge, Histogram, Registry } from 'prom-client';

type Reading = number | boolean;
export type Series = [labels: Record<string, string>, Reading][];

export class Metrics {
  readonly registry = new Registry();
  readonly tokens = this.counter('usher_tokens_total', 'Token requests, by "issued" or the error code.', ['outcome']);
  readonly gate = this.counter('usher_gate_checks_total', 'Gate checks, by "passed" or the error code.', ['outcome']);
  readonly webhooks = this.counter('usher_webhooks_total', 'Webhooks, by "accepted" or "auth_invalid".', ['outcome']);
  readonly removals = this.counter('usher_removals_total', 'Sessions removed from calls.', ['reason']);
  readonly reconcileErrors = this.counter(
    'usher_reconcile_errors_total',
    'Failed attempts to bring LiveKit in line.',
    [],
  );
  readonly ownRelayDrops = this.counter('usher_own_relay_drops_total', 'Connections that the built-in relay dropped.', [
    'reason',
  ]);
  readonly deaths = this.counter('usher_capture_deaths_total', 'Recorders and captioners that died.', ['kind']);
  readonly recordings = this.counter('usher_recordings_total', 'Recordings, by "ready" or the problem.', ['outcome']);
  readonly children = new Gauge({
    name: 'usher_capture_processes',
    help: 'Recorders and captioners that are running.',
    labelNames: ['kind'],
    registers: [this.registry],
  });
  readonly tokenSeconds = new Histogram({
    name: 'usher_token_duration_seconds',
    help: 'Time to answer a token request.',
    buckets: [0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
    registers: [this.registry],
  });

  private counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name, help, labelNames, registers: [this.registry] });
  }

  /** It is read at each scrape. With labels, `read` gives a row for each series. */
  gauge(name: string, help: string, read: () => Reading | Series, labelNames: string[] = []): void {
    new Gauge({
      name,
      help,
      labelNames,
      registers: [this.registry],
      collect() {
        const reading = read();
        this.reset();
        if (Array.isArray(reading)) for (const [labels, value] of reading) this.set(labels, Number(value));
        else this.set(Number(reading));
      },
    });
  }
}
